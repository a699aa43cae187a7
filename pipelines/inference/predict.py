"""From surveyed recordings to their probabilities, on the cluster."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from models.folder import Model
from pipelines.archive.headers import FileError, Recording
from pipelines.archive.listing import Archive
from pipelines.cluster.resources import Placement, Resources, scoring_pools
from pipelines.common.progress import Advance
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.assemble import ScoredRecording, assemble
from pipelines.inference.chunks import plan_tasks, usual_task_s
from pipelines.inference.local import predict_locally
from pipelines.inference.ray_data import score_tasks
from pipelines.inference.tiles import counted

_TASKS_PER_ACTOR = 4  # so that a small archive still keeps every actor busy until near its end
_TASKS_IN_A_START = 4


@dataclass(frozen=True)
class Execution:
    """How the work is laid out. None of it changes a result by more than rounding."""

    placement: Placement = "auto"
    chunk_s: float | None = None
    actors: int | None = None
    actors_per_gpu: int = 2  # one copies and unpacks while the other computes
    cwt_on_gpu: bool = False
    helpers: int | None = None

    def check(self, features: FeatureSettings) -> None:
        if self.cwt_on_gpu and not features.transform.portable:
            raise IctalError(
                f"this model's transform, {features.transform.name}, runs on CPUs only; "
                "leave out --cwt-on-gpu"
            )


def fits_in_process(seconds: float, features: FeatureSettings) -> bool:
    """Whether one core scores so much EEG in about the time that actors take to start."""
    return seconds <= _TASKS_IN_A_START * usual_task_s(features)


def score_recordings(
    archive: Archive,
    recordings: Sequence[Recording],
    model: Model,
    execution: Execution,
    advance: Advance,
    watch: Stopwatch | None = None,
) -> Iterator[ScoredRecording | FileError]:
    """On the cluster that is connected. `watch` gets the actors' seconds."""
    features, resources = model.recipe.features, Resources.of_cluster()
    total_s = sum(recording.duration_s for recording in recordings)
    even_s = total_s / (_TASKS_PER_ACTOR * max(1, execution.actors or resources.cpus))
    tasks = plan_tasks(
        recordings, features, execution.chunk_s or min(usual_task_s(features), even_s)
    )
    layout = (execution.placement, len(tasks), execution.actors, execution.actors_per_gpu)
    pools = scoring_pools(resources, *layout)
    tiles = score_tasks(archive, model, tasks, pools, transform=not execution.cwt_on_gpu)
    return assemble(recordings, counted(tiles, features, advance, watch), features)


def score_either_way(
    archive: Archive, recordings: Sequence[Recording], model: Model, advance: Advance
) -> Iterator[ScoredRecording | FileError]:
    if fits_in_process(
        sum(recording.duration_s for recording in recordings), model.recipe.features
    ):
        return predict_locally(archive, recordings, model, advance)
    return score_recordings(archive, recordings, model, Execution(), advance)
