"""The kinds of folder that commands write: how each is recognised, and which files are its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from eeg.formats import Stored


@dataclass(frozen=True)
class OutputKind:
    description: str  # completes the sentence "The folder holds ..."
    # Files that prove that a run of ictal wrote the folder, each with bytes that it must contain.
    markers: Mapping[str, bytes]
    # What --overwrite deletes, as fnmatch patterns in which `*` also matches `/`.
    files: tuple[str, ...] = ()
    format: Stored | None = None  # that of its JSON markers


def _below(folder: str, patterns: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{folder}/{pattern}" for pattern in patterns)


_MODEL_FILES = (
    "weights.safetensors",
    "recipe.yaml",
    "README.md",
    "history.csv",
    "calibration.csv",
    "operating-points.png",
    "reliability.png",
    "left-out-sites.png",
    "model.json",
    "unfinished/*",
)
_REPORT_FILES = (
    "report.json",
    "index.html",
    "evaluation.html",
    "pages.json",
    "pages/*.html",
    "static/*",
)

RESULTS = OutputKind(
    description="the results of `ictal score`",
    markers={
        "run.json": b'"unchanged"',
        "recordings.parquet": b"ictal.format",
        "journal/00000000.parquet": b"ictal.format",
    },
    format="results",
)
MODEL = OutputKind(
    description="a model",
    markers={"model.json": b'"training_people"', "unfinished/run.json": b'"training_id"'},
    files=_MODEL_FILES,
    format="model",
)
CROSSVAL = OutputKind(
    description="a cross-validation",
    markers={"crossval.json": b'"protocol"'},
    files=(
        *_below("folds/*", _MODEL_FILES),
        *_below("report", _REPORT_FILES),
        "folds/*/test.parquet",
        "unfinished/*",
        "annotations/*_events.tsv",
        "journal/*.parquet",
        "scores/*.parquet",
        "plots/*.png",
        "exports/edf/*",
        "exports/csv_bi/*",
        "metrics.json",
        "events.csv",
        "events.parquet",
        "recordings.parquet",
        "run.json",
    ),
    format="run",
)
SWEEP = OutputKind(
    description="a sweep",
    markers={"sweep.json": b'"splits"'},
    files=(
        *_below("best", _MODEL_FILES),
        *_below("trials/*", _MODEL_FILES),
        *_below("report", _REPORT_FILES),
        "trials/*/trial.json",
        "unfinished/*",
        "leaderboard.csv",
    ),
    format="run",
)
EXPORT = OutputKind("an export", markers={"export.json": b'"id": "export"'}, format="run")
REPORT = OutputKind(
    "a report",
    markers={
        "report.json": b'"id": "ictal report"',
        # The first release wrote no report.json. It began with its static files, in any order,
        # so each of them counts, by the words that it had then.
        "pages.json": b'{"format": 1, "pages": {',
        "index.html": "· ictal</title>".encode(),
        "static/canvas.js": b"// What the drawings of a recording's page share.",
        "static/eeg.js": b"// A page of EEG: chains apart",
        "static/head.js": b"// The head from above, shaded by each pair's amplitude",
        "static/index.js": b"// The list of recordings. A recording is its position",
        "static/recording.js": b"// Stepping through a recording's events and their pages.",
        "static/report.css": b"--ink: #1b2530; --soft: #5b6875;",
        "static/scalogram.js": b"// The scalogram and the probability of all of an event's pages",
        "static/text.js": b"// Text for every page. What comes from files",
        "static/timeline.js": b"// The probability over the whole recording, with events",
    },
    format="run",
)
EXPLANATION = OutputKind(
    "the pictures of `ictal explain`",
    markers={"explanation.json": b'"recording"'},
    files=(
        "scalograms.png",
        "gradients.png",
        "attention.png",
        "tsne.png",
        "preferred.png",
        "training.png",
    ),
    format="run",
)
SIMULATION = OutputKind(
    "a simulated archive", markers={"dataset_description.json": b"from ictal simulate"}
)

# The first that fits is a folder's kind. A cross-validation holds results too, so it comes first.
KINDS = (CROSSVAL, SWEEP, RESULTS, MODEL, EXPORT, REPORT, EXPLANATION, SIMULATION)
