"""The card (README.md) that training writes into a model folder."""

from collections.abc import Sequence
from typing import Literal

from eeg.plurals import counted
from models.folder import RECIPE, Model
from models.recipe import Recipe
from models.training.history import Epoch, kept_epoch
from pipelines.archive.corpus import LabelledRecording
from pipelines.common.text import markdown_row
from pipelines.datasets.splits import Split, people_in
from pipelines.datasets.time_splits import join_pieces, seizure_seconds, total_seconds

Command = Literal["train", "crossval", "sweep"]
ThresholdSource = Literal["recipe", "validation", "sweep"]

PURPOSE = "This is a seizure detector for scalp EEG. It is research software, not a medical device."
_OTHER_FLAGS = (
    "Add any other flags that chose the data, such as `--people`, `--labels` or `--hard-negatives`."
)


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
    pairs = counted(len(recipe.features.pairs), "channel pair")
    limits = _describe_choices(recipe, history, threshold_source, command)
    limits += map(as_sentence, warnings)
    limits += [
        f"A recording must have at least {recipe.features.min_pairs} of the model's {pairs}.",
        "Other people, sites and devices may give worse results than the figures above.",
    ]
    lines = [
        f"# {model.name}",
        "",
        PURPOSE,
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
        lines += ["", "## Rebuilding it", "", _format_command(model, split), "", _OTHER_FLAGS]
    return "\n".join(lines) + "\n"


def as_sentence(warning: str) -> str:
    """Give a warning the capital and the full stop that it lacks on the terminal."""
    return f"{warning[0].upper()}{warning[1:]}."


def _describe_choices(
    recipe: Recipe, history: Sequence[Epoch], threshold_source: ThresholdSource, command: Command
) -> list[str]:
    """Say what validation decided, since that makes its metric optimistic, and what it did not."""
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
        others.append("A sweep set the threshold that gave the best events on the validation data.")
    elif training.fit_threshold:
        others.append(
            "The threshold is the recipe's own. None could be fitted, since the validation data "
            "lacks scored seizures or scored background."
        )
    else:
        others.append("The threshold is the recipe's own.")
    if command == "sweep":
        others.append(
            "A sweep ranks recipes on validation, so the best one's figures are optimistic."
        )

    if not chosen:
        return others
    choices = " and ".join(chosen)
    return [f"Validation chose {choices}, so the validation AUROC is optimistic.", *others]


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
