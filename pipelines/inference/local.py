"""Scoring in this process, with the same steps as the actors. It does not import Ray."""

from collections.abc import Iterator, Sequence
from itertools import chain

import torch

from models.folder import Model
from pipelines.archive.headers import FileError, Recording
from pipelines.archive.listing import Archive
from pipelines.common.progress import Advance
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.assemble import ScoredRecording, assemble
from pipelines.inference.chunks import plan_tasks, usual_task_s
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import counted


def predict_locally(
    archive: Archive,
    recordings: Sequence[Recording],
    model: Model,
    advance: Advance = lambda seconds: None,
    watch: Stopwatch | None = None,
) -> Iterator[ScoredRecording | FileError]:
    features = model.recipe.features
    chunks = chain.from_iterable(plan_tasks(recordings, features, usual_task_s(features)))
    tiles = NetworkStep(model, torch.device("cpu"))(FeatureStep(archive, features)(chunks))
    return assemble(recordings, counted(tiles, features, advance, watch), features)
