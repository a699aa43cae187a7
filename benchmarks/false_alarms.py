"""False alarms a day against seizures found, on people and sites that were left out of training.

    python -m benchmarks.false_alarms FOLDS ARCHIVE [--model M] [--weights M] [--out DIR]

FOLDS is the --out of `ictal crossval ARCHIVE --protocol sites`. This prints a Markdown table and
draws a curve. The probabilities are cached in DIR, so another --model takes only seconds.
"""

import argparse
from collections.abc import Sequence

from benchmarks.detector.alarm_curve import draw_curve
from benchmarks.detector.alarm_table import alarm_table
from benchmarks.detector.fold_scoring import score_folds
from benchmarks.detector.folds import TrainedFold, read_archive, read_folds
from benchmarks.detector.scores import Group, Scores
from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from models.folder import Model
from models.sensitivity import SENSITIVITIES
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location


def operating_points(model: Model) -> dict[str, Postprocessing]:
    """Return the post-processing of each of the model's operating points, by name."""
    if model.operating_points is None:
        return {"normal": model.postprocessing}
    return {name: model.at_sensitivity(name).postprocessing for name in SENSITIVITIES}


def cached_scores(
    folds: Sequence[TrainedFold], archive: Location, out: Location, *, use_stored: bool, seed: int
) -> Scores:
    """Score the folds, unless `out` holds the scores of the same models, people and files."""
    corpus = read_archive(archive, folds[0].model)
    inputs = [repr((fold.model.id, fold.training, fold.validation, fold.test)) for fold in folds]
    inputs += [repr((item.recording.file, item.seizures)) for item in corpus.recordings]
    file = out / f"probabilities-{fingerprint(*inputs, str(seed))}.json"
    if data := file.read():
        return Scores.decode(data)
    scores = score_folds(folds, corpus, use_stored=use_stored, seed=seed)
    file.write(scores.encode())
    return scores


def sites_trained_on(scores: Scores, model: Model) -> list[str]:
    """List the sites with people whom `model` was trained on."""
    trained = set(model.manifest.training_people)
    sites = []
    for group in (Group.PATIENTS, Group.NEW_SITE):
        for site in scores.sites(group):
            if any(recording.person in trained for recording in scores.select(group, site)):
                sites.append(site)
    return sites


def parse_flags() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Location.parse)
    parser.add_argument("archive", type=Location.parse)
    parser.add_argument(
        "--model", help="whose post-processing to apply; by default --weights, or the shipped one"
    )
    parser.add_argument(
        "--weights", help="one model that scores everything, in place of the folds'"
    )
    parser.add_argument("--out", type=Location.parse, help="by default FOLDS/false-alarms")
    parser.add_argument("--seed", type=int, default=0, help="chooses the excerpts of background")
    return parser.parse_args()


def main() -> None:
    flags = parse_flags()
    out = flags.out or flags.folds / "false-alarms"
    model = load_model(flags.model or flags.weights)
    weights = load_model(flags.weights) if flags.weights else None
    folds = read_folds(flags.folds, weights)
    scores = cached_scores(folds, flags.archive, out, use_stored=not weights, seed=flags.seed)

    points = operating_points(model)
    for line in alarm_table(scores, points):
        print(line)
    if weights and (sites := sites_trained_on(scores, weights)):
        print(f"{flags.weights} was trained on people of {', '.join(sites)}, which flatters it.")
    picture = out / (f"curve-{weights.id}.png" if weights else "curve.png")
    picture.write(draw_curve(scores, points, model.recipe.postprocessing))
    print(f"\nCurve: {picture}")


if __name__ == "__main__":
    main()
