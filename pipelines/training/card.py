"""The card that training writes into a model folder."""

from collections.abc import Sequence

from models.folder import RECIPE, Model
from models.training.history import Epoch, kept_epoch
from pipelines.archive.corpus import LabelledRecording
from pipelines.datasets.splits import Split, people_in
from pipelines.datasets.time_splits import rejoined, seizure_seconds, total_seconds


def write_card(
    model: Model, split: Split, history: Sequence[Epoch], notes: Sequence[str], rebuild: bool = True
) -> str:
    """`rebuild`: whether `ictal train` can make this split."""
    recipe = model.recipe
    parameters = sum(tensor.numel() for tensor in model.detector().parameters())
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
        *(_row(name, pieces, model) for name, pieces in split.parts.items() if pieces),
        "",
        "## Limits",
        "",
        "- Validation chose the epoch and the threshold, so its figure is optimistic.",
        *(f"- {note[0].upper()}{note[1:]}." for note in notes),
        f"- It needs {recipe.features.min_pairs} of its {len(recipe.features.pairs)} pairs.",
        "- Other people, sites and devices may give worse results than the figures above.",
    ]
    if rebuild:
        lines += ["", "## Rebuilding it", "", _command(model, split)]
    return "\n".join(lines) + "\n"


def _command(model: Model, split: Split) -> str:
    people = split.people
    flags = [f"--{p}-people {','.join(people[p])}" for p in ("validation", "test") if people[p]]
    if people["training"] == people["validation"]:
        flags[0] = f"--people {','.join(people['training'])}"
    if model.manifest.initial_model:
        flags.append(f"--init {model.manifest.initial_model}")
    return " \\\n      ".join([f"    ictal train ARCHIVE --recipe {RECIPE} --out DIR", *flags])


def _row(part: str, pieces: Sequence[LabelledRecording], model: Model) -> str:
    auroc = model.manifest.metrics.get(f"{part}_auroc_per_second")
    cells = (
        part,
        len(people_in(pieces)),
        len(rejoined(pieces)),
        f"{total_seconds(pieces) / 3600:.2f}",
        f"{sum(map(seizure_seconds, pieces)) / 60:.1f}",
        "" if auroc is None else f"{auroc:.3f}",
    )
    return f"| {' | '.join(map(str, cells))} |"
