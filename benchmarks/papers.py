"""Reproduce the five papers, and test each recipe on unseen people.

    python -m benchmarks.papers CLIPS BONN --out DIR

CLIPS has the folders chbmit, siena and resting. The same command resumes, and prints the tables.
"""

import argparse
import json
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import mean

from benchmarks.by_site import by_site
from models.recipe_files import load_recipe
from pipelines.cluster.connect import ray_cluster
from pipelines.crossval.run import CrossvalJob, cross_validate
from pipelines.evaluation.run import METRICS
from pipelines.storage.location import Location

FOLDS = 4

# A person's few minutes give few steps in an epoch, so these get more epochs and overlap.
_FIRST = ("training.epochs=25", "sampling={seizure_step_s: 0.8, background_step_s: 0.8}")
_STFT = "features.transform.name=stft"
_ONE_CHANNEL = ("features.montage=[Fp1-F7]", "training.batch_size=32")
_BRIEFEST = ("chb14", "chb16", "chb20", "chb22")  # with under 10 minutes of EEG each
_TRIO = ("eegnet-se", "shallow-convnet", "alexnet")


@dataclass(frozen=True)
class Study:
    recipe: str
    protocol: str
    variant: str = "paper"
    changes: tuple[str, ...] = ()
    data: str = "chbmit"
    people: tuple[str, ...] = ()


def _cnn_vit(variant: str, *changes: str) -> Study:
    return Study("cnn-vit", "first-seizures", variant, (*_FIRST, *changes))


STUDIES = (
    _cnn_vit("paper"),
    Study("cnn-vit", "within-person-windows", changes=("training.epochs=20",)),
    Study("cprsca-resnet", "within-person-windows"),
    Study("gat-transformer", "within-person-windows"),
    Study(
        "cprsca-resnet",
        "within-person-windows",
        "more-steps",
        ("sampling.min_windows=400",),
        people=_BRIEFEST,
    ),
    Study("cnn-frtam", "segments", "3-classes", (*_ONE_CHANNEL, "classes=3"), "bonn"),
    Study("cnn-frtam", "segments", "2-classes", _ONE_CHANNEL, "bonn"),
    *(Study(name, protocol) for name in _TRIO for protocol in ("windows", "fixed")),
    *(Study(name, "windows", "stft", (_STFT,)) for name in _TRIO),
    _cnn_vit("cnn-on-power", "network={cnn_input: power, vit_input: none}"),
    _cnn_vit("vit-on-power", "network={cnn_input: none, vit_input: power}"),
    _cnn_vit("cnn-on-phase", "network={cnn_input: phase, vit_input: none}"),
    _cnn_vit("vit-on-phase", "network={cnn_input: none, vit_input: phase}"),
    _cnn_vit("2-layers", "network.vit_layers=2"),
    _cnn_vit("stockwell", "features.transform.name=stockwell"),
    _cnn_vit("stft", _STFT),
    *(Study(name, "people", data="clips") for name in ("cnn-vit", *_TRIO)),
    Study("cprsca-resnet", "people", changes=("training.epochs=8",), data="clips"),
    Study("gat-transformer", "people", changes=("training.epochs=6",), data="clips"),
    Study("cnn-frtam", "people", changes=("training.epochs=5",), data="clips"),
)


def run(study: Study, archive: Location, out: Location) -> Iterator[str]:
    """The cells of its row."""
    recipe = load_recipe(f"{study.recipe}-small", study.changes)
    out /= f"{study.recipe}-{study.protocol}-{study.variant}"
    job = CrossvalJob(
        archive, recipe, out, study.protocol, FOLDS, people=study.people, overwrite=True
    )
    cross_validate(job)
    yield from (study.recipe, study.protocol, study.variant, str(recipe.training.epochs))
    if study.data == "clips":
        yield from by_site(out, archive).cells()
        return
    metrics = json.loads((out / METRICS).read() or b"")
    figures = metrics["classifier"]
    yield from (f"{figures[name]:.1%}" for name in ("accuracy", "sensitivity", "specificity"))
    yield f"{figures['auroc']:.3f}"
    each = [person["classifier"]["accuracy"] for person in metrics["people"].values()]
    # A Bonn segment stands as a person, and is right if most of its seconds are.
    yield f"{mean(value > 0.5 if study.data == 'bonn' else value for value in each):.1%}"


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
    print("AUROC, mean accuracy of people. For `people`: the figures of benchmarks.by_site.")
    with ray_cluster():
        for study in (
            study for study in STUDIES if any(part in repr(study) for part in flags.only)
        ):
            print(f"| {' | '.join(run(study, archives[study.data], flags.out))} |", flush=True)


if __name__ == "__main__":
    main()
