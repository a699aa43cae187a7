"""The card (README.md) that training writes into a model folder."""

from collections.abc import Sequence
from typing import Literal

from models.folder import RECIPE, Model
from models.recipe import Recipe
from models.training.history import Epoch, kept_epoch
from pipelines.archive.corpus import LabelledRecording
from pipelines.common.text import markdown_row
from pipelines.datasets.splits import Split, people_in
from pipelines.datasets.time_splits import join_pieces, seizure_seconds, total_seconds

Command = Literal["train", "crossval", "sweep"]
ThresholdSource = Literal["recipe", "validation", "sweep"]


def format_card(
    model: Model,
    *,
    split: Split,
    history: Sequence[Epoch],
    threshold_source: ThresholdSource,
    command: Command,
    warnings: Sequence[str],
) -> str:
    """Describe in Markdown how `command` made the model, and what its limits are."""
    recipe = model.recipe
    parameters = sum(tensor.numel() for tensor in model.detector().parameters())
    rows = [_format_row(part, pieces, model) for part, pieces in split.parts.items() if pieces]
    limits = _describe_choices(recipe, history, threshold_source, command)
    limits += [f"{warning[0].upper()}{warning[1:]}." for warning in warnings]
    limits += [
        f"It needs {recipe.features.min_pairs} of its {len(recipe.features.pairs)} pairs.",
        "Other people, sites and devices may give worse results than the figures above.",
    ]
    lines = [
        f"# {model.name}",
        "",
        "A seizure detector for scalp EEG. Research software, not a medical device.",
        "",
        f"The network is `{recipe.network.name}`, with {parameters:,} parameters. These are the "
        f"weights of epoch {kept_epoch(history, recipe.training).epoch} of {len(history)}.",
        "",
        "## Data",
        "",
        "| Part | People | Recordings | Hours | Seizure minutes | AUROC per second |",
        "|---|---|---|---|---|---|",
        *rows,
        "",
        "## Limits",
        "",
    ]
    lines += [f"- {limit}" for limit in limits]
    if command != "crossval":  # `ictal train` cannot make the split of every fold
        lines += ["", "## Rebuilding it", "", _format_command(model, split)]
    return "\n".join(lines) + "\n"


def _describe_choices(
    recipe: Recipe, history: Sequence[Epoch], threshold_source: ThresholdSource, command: Command
) -> list[str]:
    """Say what validation decided, since that flatters its metric, and what it did not."""
    training = recipe.training
    stopped_early = len(history) < training.epochs
    chosen = []
    others = []
    if training.keep == "best":
        chosen.append("the epoch")
    elif stopped_early:
        chosen.append("when to stop")
    else:
        others.append("The weights are those of the last epoch.")
    if _plateau_lowered_rate(recipe, history):
        chosen.append("when to lower the learning rate")

    if threshold_source == "validation":
        chosen.append("the threshold")
    elif threshold_source == "sweep":
        others.append("A sweep set the threshold, for the best events on its validation people.")
    elif training.fit_threshold:
        others.append(
            "The threshold is the recipe's own. None could be fitted, since validation lacks "
            "scored seizures or scored background."
        )
    else:
        others.append("The threshold is the recipe's own.")
    if command == "sweep":
        others.append("A sweep ranks its recipes on validation, which flatters the best one.")

    if not chosen:
        return others
    return [f"Validation chose {' and '.join(chosen)}, so its figure is optimistic.", *others]


def _plateau_lowered_rate(recipe: Recipe, history: Sequence[Epoch]) -> bool:
    schedule = recipe.optimiser.schedule
    if schedule.name != "plateau":
        return False
    kept = kept_epoch(history, recipe.training).epoch
    earlier_losses = [epoch.validation_loss for epoch in history[: kept - 1]]
    return schedule.scale(kept - 1, recipe.training.epochs, earlier_losses) < 1


def _format_command(model: Model, split: Split) -> str:
    people = split.people
    lines = [f"    ictal train ARCHIVE --recipe {RECIPE} --out DIR"]
    if people["training"] == people["validation"]:
        lines.append(f"--people {','.join(people['training'])}")
    elif people["validation"]:
        lines.append(f"--validation-people {','.join(people['validation'])}")
    if people["test"]:
        lines.append(f"--test-people {','.join(people['test'])}")
    if model.manifest.initial_model:
        lines.append(f"--init {model.manifest.initial_model}")
    return " \\\n      ".join(lines)


def _format_row(part: str, pieces: Sequence[LabelledRecording], model: Model) -> str:
    auroc = model.manifest.metrics.get(f"{part}_auroc_per_second")
    cells = (
        part,
        str(len(people_in(pieces))),
        str(len(join_pieces(pieces))),
        f"{total_seconds(pieces) / 3600:.2f}",
        f"{sum(map(seizure_seconds, pieces)) / 60:.1f}",
        "" if auroc is None else f"{auroc:.3f}",
    )
    return markdown_row(cells)
