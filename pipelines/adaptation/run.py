"""One run of `ictal adapt`: from the decisions in a results folder to a model folder."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from eeg.plurals import counted
from models.adaptation.examples import Stretch, cut_windows
from models.adaptation.fit import fit
from models.adaptation.simulation import simulate_examples
from models.adaptation.starting_model import encode_adapted, starting_model
from models.folder import Manifest, Model
from models.networks.ictal import Ictal
from pipelines.adaptation.card import describe_spans, format_card
from pipelines.adaptation.check import Check, Outcome, is_raised
from pipelines.adaptation.reading import ArchiveAccess, read_stretches
from pipelines.adaptation.spans import Span, choose_spans, decided_spans, hold_out
from pipelines.common.progress import Progress, no_progress
from pipelines.registry.mlflow_registry import Registration, register_model
from pipelines.registry.mlflow_runs import MODEL_ARTIFACT, tracked
from pipelines.registry.model_store import load_model, save_model, with_present_name
from pipelines.results.decisions import DecisionStore
from pipelines.results.store import ResultsStore
from pipelines.results.writer import aliases_of, postprocessing_of
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import MODEL
from pipelines.training.finalize import with_postprocessing
from pipelines.training.model_output import ModelOutput
from pipelines.training.run_dir import RunDir

log = logging.getLogger(__name__)

MIN_REJECTIONS = 20

_SEED = 0
_UNREADABLE = "the others cannot be read; if the archive has moved, give --moved-to"


@dataclass(frozen=True)
class AdaptationJob:
    """The settings of `ictal adapt`."""

    results: Location
    out: Location
    moved_to: Location | None = None
    anonymous: bool = False
    overwrite: bool = False
    register: Registration | None = None


@dataclass(frozen=True)
class Adaptation:
    """An adapted model, and its check if this run made the model."""

    model: Model
    check: Check | None = None


def adapt_model(job: AdaptationJob, progress: Progress = no_progress) -> Adaptation:
    """Adapt the model that scored `job.results` into `job.out`, and register it if asked."""
    store = ResultsStore(job.results)
    scoring_run = store.finished_run()
    postprocessing = postprocessing_of(scoring_run)
    start = _load_starting_model(store, postprocessing)
    if store.model_folder.holds(job.out):
        raise IctalError(f"--out {job.out} is where scoring keeps its model; choose another")
    access = ArchiveAccess(job.moved_to, job.anonymous, aliases_of(scoring_run))
    decided = _find_decided(store, job)
    check_output_dir(job.out, MODEL, archive=access.archive_of(decided[0].row).root)

    stretches = read_stretches(choose_spans(decided), access, start.recipe, progress)
    spans = list(stretches)
    _require_rejections(spans, _UNREADABLE)
    log.info("Adapting %s to %s.", start.name, describe_spans(spans))
    if any(span not in stretches for span in decided):
        log.info("These were chosen from %s.", describe_spans(decided))

    training_id = fingerprint(start.id, start.postprocessing, *[span.key for span in spans])
    mlflow_run_id = None
    with open_output_dir(job.out, MODEL) as locked:
        output = ModelOutput(locked, RunDir(locked.lock.marked_folder, training_id))
        if earlier := output.start_or_resume(overwrite=job.overwrite):
            log.info("This model is already adapted to these decisions. Its card has the check.")
            adaptation = Adaptation(earlier)
        else:
            with tracked("ictal-adapt", _adapted_name(start)) as run:
                run.log_parameters({"starting_model": start.name, "starting_model_id": start.id})
                adaptation = _adapt(start, stretches, training_id)
                output.remove_earlier_model()
                save_model(adaptation.model, output.run_dir.folder)
                output.run_dir.remove_unfinished()
                run.log_metrics(adaptation.model.manifest.metrics)
                run.log_files(adaptation.model.files(), MODEL_ARTIFACT)
            mlflow_run_id = run.id
    if job.register:
        registered_name = register_model(adaptation.model, job.register, mlflow_run_id)
        log.info("Registered as %s.", registered_name)
    return adaptation


def _find_decided(store: ResultsStore, job: AdaptationJob) -> list[Span]:
    """Return the decided spans. Those of deleted recordings would crowd out the others."""
    decided = decided_spans(store.rows.values(), DecisionStore(job.results))
    _require_rejections(decided, f"reject more with `ictal review {job.results}`")
    present = [span for span in decided if job.moved_to or not span.row.gone]
    if gone := len(decided) - len(present):
        log.warning("leaving out %s on recordings that are gone", counted(gone, "decision"))
    _require_rejections(present, _UNREADABLE)
    return present


def _load_starting_model(store: ResultsStore, postprocessing: Postprocessing) -> Model:
    """Return the model that scored, as it was before any adaptation, at the run's threshold."""
    if store.manifest() is None:
        raise IctalError(f"{store.folder} holds no model; give the --out of `ictal score`")
    model = with_present_name(load_model(store.model_folder.url))
    if not isinstance(model.recipe.network, Ictal):
        raise IctalError(
            f"model {model.name} cannot be adapted, because its network is "
            f"{model.recipe.network.name} and not ictal; score again with the default model, "
            "which keeps the decisions, or fine-tune on labels with `ictal train --init`"
        )
    # A confidence that was fitted to the starting weights does not hold for new ones.
    fields = postprocessing.model_dump(exclude={"confidence_slope", "confidence_offset"})
    uncalibrated = Postprocessing.model_validate(fields)
    return with_postprocessing(starting_model(model), uncalibrated)


def _require_rejections(spans: Sequence[Span], remedy: str) -> None:
    count = sum(span.kind == "rejected" for span in spans)
    if count < MIN_REJECTIONS:
        raise IctalError(
            f"adapting needs {MIN_REJECTIONS} rejected events, and {count} can be used; {remedy}"
        )


def _adapt(start: Model, stretches: dict[Span, Stretch], training_id: str) -> Adaptation:
    """Fit once without the held-out decisions, to check on them, and once with all."""
    spans = list(stretches)
    held_out = hold_out(spans)
    detector = start.detector()
    threshold = start.postprocessing.threshold
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(_SEED)
        examples = simulate_examples(detector, list(stretches.values()), start.recipe.features)
        for position, stretch in enumerate(stretches.values()):
            examples += cut_windows(detector, stretch, position)
        kept = [example for example in examples if example.source not in held_out.positions]
        trial = fit(detector, kept, threshold)
        adapted = fit(detector, examples, threshold)

    outcomes = []
    for position in sorted(held_out.positions):
        span = spans[position]
        postprocessing = start.postprocessing.for_person(span.row.person)
        before = is_raised(detector, stretches[span], postprocessing)
        after = is_raised(trial, stretches[span], postprocessing)
        outcomes.append(Outcome(span, before, after))
    check = Check(held_out.description, tuple(outcomes))
    for warning in check.warnings():
        log.warning("%s", warning)

    model = Model(
        recipe=start.recipe.model_copy(update={"name": _adapted_name(start)}),
        weights=encode_adapted(adapted, start),
        manifest=_make_manifest(start, spans, check, training_id),
        card="",
    )
    card = format_card(model, start, spans, check)
    return Adaptation(replace(model, card=card), check)


def _make_manifest(start: Model, spans: Sequence[Span], check: Check, training_id: str) -> Manifest:
    """The people who were reviewed count as training people, so that `evaluate` warns of them."""
    people = {*start.manifest.training_people, *[span.row.person for span in spans]}
    counts = {kind: sum(span.kind == kind for span in spans) for kind in ("rejected", "confirmed")}
    return Manifest(
        training_id=training_id,
        initial_model=start.name,
        training_people=tuple(sorted(people)),
        validation_people=start.manifest.validation_people,
        metrics={**counts, **check.metrics()},
    )


def _adapted_name(start: Model) -> str:
    return f"{start.name}-adapted"
