"""From recordings to their probabilities. Start here to follow a recording through scoring."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import torch

from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.headers import FileError, Recording
from pipelines.archive.listing import Archive
from pipelines.cluster.choice import needs_ray
from pipelines.common.progress import Advance
from pipelines.common.stopwatch import Stopwatch
from pipelines.common.threads import prefetch
from pipelines.inference.assemble import Assembler, ScoredRecording
from pipelines.inference.chunks import estimated_work_s, plan_tasks, usual_task_s
from pipelines.inference.execution import Execution
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileError, TileScores


def predict_recordings(
    archive: Archive,
    recordings: Sequence[Recording],
    model: Model,
    *,
    on_ray: bool | None = None,
    device: torch.device | None = None,
    execution: Execution = Execution(),  # noqa: B008 (it is frozen)
    advance: Advance = lambda seconds: None,
    stopwatch: Stopwatch | None = None,
) -> Iterator[ScoredRecording | FileError]:
    """Yield each recording's probabilities, or its error, as soon as all of it is scored.

    With `on_ray=None` the amount of work decides. Ray must already be connected if it is used,
    and only then does `execution` apply. `advance` is told the seconds of EEG that are done, and
    `stopwatch` gets the time that each step took. In this process the network runs on `device`,
    or else on the CPU.
    """
    features = model.recipe.features
    if on_ray is None:
        duration_s = sum(recording.duration_s for recording in recordings)
        on_ray = needs_ray(estimated_work_s(duration_s, features))

    assembler = Assembler(recordings, features)
    if on_ray:
        # Imported here, so that scoring in this process never loads Ray.
        from pipelines.inference.ray_data import score_on_ray

        # The same plan and the same two steps as below, in pools of actors.
        scored_tiles = score_on_ray(archive, recordings, model, execution, is_done=assembler.has)
    else:
        tasks = plan_tasks(recordings, features, usual_task_s(features))
        chunks = chain.from_iterable(tasks)
        read_and_compute_features = FeatureStep(archive, features)
        feature_tiles = prefetch(read_and_compute_features(chunks))  # on a second core
        run_network = NetworkStep(model, device or torch.device("cpu"))
        scored_tiles = run_network(feature_tiles)

    new_tiles = (result for result in scored_tiles if not assembler.has(result.tile))
    return assembler.assemble(_report_progress(new_tiles, features, advance, stopwatch))


def _report_progress(
    results: Iterable[TileScores | TileError],
    features: FeatureSettings,
    advance: Advance,
    stopwatch: Stopwatch | None,
) -> Iterator[TileScores | TileError]:
    for result in results:
        advance(result.tile.duration_s(features))
        if stopwatch is not None and isinstance(result, TileScores):
            stopwatch.add(result.spent_s)
        yield result
