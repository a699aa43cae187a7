"""Reproduce the five papers, and test each recipe on unseen people.

    python -m benchmarks.papers CLIPS BONN --out DIR

CLIPS has the folders chbmit, siena and resting. The same command resumes, and prints the tables.
"""

import argparse
import logging
from dataclasses import dataclass
from statistics import mean

from models.recipe_files import load_recipe
from pipelines.cluster.connect import ray_cluster
from pipelines.crossval.run import CrossvalJob, cross_validate
from pipelines.evaluation.metrics_file import Evaluation
from pipelines.evaluation.sites import site_of
from pipelines.storage.location import Location

FOLDS = 4

# A person's few minutes give few steps in an epoch, so these get more epochs and overlap.
_FIRST_SEIZURES = ("training.epochs=25", "sampling={seizure_step_s: 0.8, background_step_s: 0.8}")
_STFT = "features.transform.name=stft"
_ONE_CHANNEL = ("features.montage=[Fp1-F7]", "training.batch_size=32")
_SHORTEST_RECORDED = ("chb14", "chb16", "chb20", "chb22")  # with under 10 minutes of EEG each
_EEGNET_PAPER = ("eegnet-se", "shallow-convnet", "alexnet")
_CNN_VIT_ABLATIONS = {
    "cnn-on-power": "network={cnn_input: power, vit_input: none}",
    "vit-on-power": "network={cnn_input: none, vit_input: power}",
    "cnn-on-phase": "network={cnn_input: phase, vit_input: none}",
    "vit-on-phase": "network={cnn_input: none, vit_input: phase}",
    "2-layers": "network.vit_layers=2",
    "stockwell": "features.transform.name=stockwell",
    "stft": _STFT,
}


@dataclass(frozen=True)
class Study:
    """One cross-validation, and one row of the printed table."""

    recipe: str
    protocol: str
    variant: str = "paper"
    overrides: tuple[str, ...] = ()
    data: str = "chbmit"
    people: tuple[str, ...] = ()


def _cnn_vit(variant: str, overrides: tuple[str, ...] = ()) -> Study:
    return Study("cnn-vit", "first-seizures", variant, overrides=_FIRST_SEIZURES + overrides)


def _on_unseen_people(recipe: str, epochs: int | None = None) -> Study:
    overrides = () if epochs is None else (f"training.epochs={epochs}",)
    return Study(recipe, "people", overrides=overrides, data="clips")


def list_studies() -> list[Study]:
    """Return the papers' own protocols, then their ablations, then the tests on unseen people."""
    studies = [
        _cnn_vit("paper"),
        Study("cnn-vit", "within-person-windows", overrides=("training.epochs=20",)),
        Study("cprsca-resnet", "within-person-windows"),
        Study("gat-transformer", "within-person-windows"),
        Study(
            "cprsca-resnet",
            "within-person-windows",
            variant="more-steps",
            overrides=("sampling.min_windows=400",),
            people=_SHORTEST_RECORDED,
        ),
        Study(
            "cnn-frtam",
            "segments",
            variant="3-classes",
            overrides=(*_ONE_CHANNEL, "classes=3"),
            data="bonn",
        ),
        Study("cnn-frtam", "segments", variant="2-classes", overrides=_ONE_CHANNEL, data="bonn"),
    ]
    for recipe in _EEGNET_PAPER:
        studies.append(Study(recipe, "windows"))
        studies.append(Study(recipe, "fixed"))
    for recipe in _EEGNET_PAPER:
        studies.append(Study(recipe, "windows", variant="stft", overrides=(_STFT,)))
    for variant, override in _CNN_VIT_ABLATIONS.items():
        studies.append(_cnn_vit(variant, (override,)))
    studies.append(_on_unseen_people("cnn-vit"))
    for recipe in _EEGNET_PAPER:
        studies.append(_on_unseen_people(recipe))
    studies.append(_on_unseen_people("cprsca-resnet", epochs=8))
    studies.append(_on_unseen_people("gat-transformer", epochs=6))
    studies.append(_on_unseen_people("cnn-frtam", epochs=5))
    return studies


def run_study(study: Study, archive: Location, out: Location) -> list[str]:
    """Run or resume a study, and return the cells of its row."""
    recipe = load_recipe(f"{study.recipe}-small", study.overrides)
    results = out / f"{study.recipe}-{study.protocol}-{study.variant}"
    job = CrossvalJob(
        archive=archive,
        recipe=recipe,
        out=results,
        protocol=study.protocol,
        folds=FOLDS,
        people=study.people,
        overwrite=True,
    )
    evaluation = cross_validate(job)
    cells = [study.recipe, study.protocol, study.variant, str(recipe.training.epochs)]
    if study.data == "clips":
        cells.extend(_site_cells(evaluation))
    else:
        cells.extend(_classifier_cells(study, evaluation))
    return cells


def _site_cells(evaluation: Evaluation) -> list[str]:
    """Seizures are found by any overlap, as SzCORE's tolerances forgive too much in short clips."""
    recordings = evaluation.comparison.recordings
    at_rest = [item for path, item in recordings.items() if site_of(path) == "resting"]
    of_patients = [item for path, item in recordings.items() if site_of(path) != "resting"]
    without_seizure = [item for item in of_patients if not item.reference]
    seizures = evaluation.overall["seizures"]
    found = round(evaluation.overall["events/sensitivity"] * seizures)
    alarms = sum(len(item.detected) for item in at_rest)
    clips_with_alarm = sum(bool(item.detected) for item in without_seizure)
    return [
        f"{evaluation.sites['chbmit']['auroc']:.3f}",
        f"{evaluation.sites['siena']['auroc']:.3f}",
        f"{found} of {seizures}",
        f"{alarms} in {evaluation.sites['resting']['hours']:.1f} h",
        f"{clips_with_alarm} of {len(without_seizure)}",
    ]


def _classifier_cells(study: Study, evaluation: Evaluation) -> list[str]:
    overall = evaluation.overall
    accuracies = [person["classifier/accuracy"] for person in evaluation.people.values()]
    if study.data == "bonn":
        # A Bonn segment stands as a person, and is right if most of its seconds are.
        accuracies = [accuracy > 0.5 for accuracy in accuracies]
    return [
        f"{overall['classifier/accuracy']:.1%}",
        f"{overall['classifier/sensitivity']:.1%}",
        f"{overall['classifier/specificity']:.1%}",
        f"{overall['classifier/auroc']:.3f}",
        f"{mean(accuracies):.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Location.parse)
    parser.add_argument("bonn", type=Location.parse)
    parser.add_argument("--out", type=Location.parse, required=True)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of studies' descriptions")
    flags = parser.parse_args()
    logging.getLogger("pipelines").setLevel(logging.ERROR)
    archives = {"clips": flags.clips, "chbmit": flags.clips / "chbmit", "bonn": flags.bonn}
    print("Recipe, protocol, variant, epochs; then of seconds: accuracy, sensitivity, specificity,")
    print("AUROC, mean accuracy of people. For `people`: AUROC on CHB-MIT and on Siena, seizures")
    print("found, alarms at rest, and patients' other clips with an alarm.")
    with ray_cluster():
        for study in list_studies():
            if any(part in repr(study) for part in flags.only):
                cells = run_study(study, archives[study.data], flags.out)
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
