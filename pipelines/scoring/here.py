"""Scoring in this process, with the same steps as the actors. It does not import Ray."""

from collections.abc import Iterator, Sequence
from itertools import chain

import torch

from models.folder import Model
from pipelines.archive.listing import Archive
from pipelines.archive.survey import Recording, Rejection
from pipelines.progress import Advance
from pipelines.scoring.assembly import ScoredRecording, assemble
from pipelines.scoring.chunks import plan_tasks, usual_task_s
from pipelines.scoring.feature_step import FeatureStep
from pipelines.scoring.network_step import NetworkStep
from pipelines.scoring.tiles import counted
from pipelines.stopwatch import Stopwatch


def score_here(
    archive: Archive,
    recordings: Sequence[Recording],
    model: Model,
    advance: Advance = lambda seconds: None,
    watch: Stopwatch | None = None,
) -> Iterator[ScoredRecording | Rejection]:
    features = model.recipe.features
    chunks = chain.from_iterable(plan_tasks(recordings, features, usual_task_s(features)))
    tiles = NetworkStep(model, torch.device("cpu"))(FeatureStep(archive, features)(chunks))
    return assemble(recordings, counted(tiles, features, advance, watch), features)
