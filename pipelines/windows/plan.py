"""Planning the dataset: which chunks each Ray task reads. Start here to follow a window."""

import math
import random
from collections.abc import Sequence
from itertools import chain

import ray.data

from eeg.features.settings import FeatureSettings
from models.recipe import Recipe
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Listing
from pipelines.cluster.connect import connect_program
from pipelines.cluster.datasets import MAX_BLOCKS
from pipelines.inference.chunks import Chunk, plan_tasks, usual_task_s
from pipelines.results.names import as_text
from pipelines.windows.cutting import with_context_for_windows
from pipelines.windows.labels import NO_LABEL
from pipelines.windows.reader import WindowReader
from pipelines.windows.selection import SelectedRecording, Selection, select_recordings
from pipelines.windows.task_rows import LabelledChunk, task_to_table

_TASK_BYTES = 64 << 20  # of features
_FLOAT16_BYTES = 2
_MIN_TASKS = 16  # so that a small archive is spread over the cores too


def plan_windows(
    listing: Listing,
    recipe: Recipe,
    selection: Selection,
    *,
    with_signal: bool,
    shuffle_seed: int | None,
) -> tuple[ray.data.Dataset, WindowReader]:
    """Return a dataset with a block for each task, and the function to map over its blocks.

    Only headers and labels are read. Ray is connected if it is not yet, and stays so.
    """
    selected = select_recordings(listing, recipe, selection)
    settings = with_context_for_windows(recipe.features)
    recordings = [item.recording for item in selected]
    tasks = plan_tasks(recordings, settings, _choose_task_s(recordings, settings))
    if shuffle_seed is not None:
        tasks = _shuffle_tiles(tasks, settings, shuffle_seed)

    by_file = {item.recording.file: item for item in selected}
    blocks = []
    for task in tasks:
        blocks.append(task_to_table(_with_labels(chunk, by_file[chunk.file]) for chunk in task))
    any_labels = any(item.background_label != NO_LABEL for item in selected)
    reader = WindowReader(listing.archive, settings, with_signal, with_labels=any_labels)
    connect_program()
    return ray.data.from_blocks(blocks), reader


def _choose_task_s(recordings: Sequence[Recording], settings: FeatureSettings) -> float:
    """Choose the seconds of EEG in a task. The cluster's size plays no part, as it may change."""
    total_s = sum(recording.duration_s for recording in recordings)
    window_bytes = math.prod(settings.shape.dimensions) * _FLOAT16_BYTES
    fitting_s = _TASK_BYTES / window_bytes * settings.step_s
    task_s = min(fitting_s, usual_task_s(settings), total_s / _MIN_TASKS)
    return max(task_s, total_s / MAX_BLOCKS)


def _shuffle_tiles(
    tasks: Sequence[Sequence[Chunk]], settings: FeatureSettings, seed: int
) -> list[list[Chunk]]:
    """Deal the tiles out at random to as many tasks, so that each task mixes recordings."""
    chunks = [
        Chunk(tile.file, tile.segment, tile.windows)
        for chunk in chain.from_iterable(tasks)
        for tile in chunk.tiles(settings)
    ]
    random.Random(seed).shuffle(chunks)
    return [chunks[first :: len(tasks)] for first in range(len(tasks))]


def _with_labels(chunk: Chunk, item: SelectedRecording) -> LabelledChunk:
    return LabelledChunk(chunk, as_text(item.person), item.seizures, item.background_label)
