"""What a Ray task does: from the rows of chunks to the rows of their windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from ray.data.extensions import ArrowTensorArray

from eeg.arrays import Float64, Int64
from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from pipelines.archive.listing import Archive
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.tiles import TileError, TileFeatures
from pipelines.results.names import as_text
from pipelines.windows.cutting import Windows, cut_windows
from pipelines.windows.labels import label_spans
from pipelines.windows.task_rows import LabelledChunk, task_from_table


@dataclass(frozen=True)
class WindowReader:
    """Reads a task's chunks as scoring does, and yields a table of windows for each tile."""

    archive: Archive
    settings: FeatureSettings
    with_signal: bool
    with_labels: bool

    def __call__(self, task: pa.Table) -> Iterator[pa.Table]:
        items = task_from_table(task)
        items_by_file = {item.chunk.file: item for item in items}
        read_and_filter = FeatureStep(self.archive, self.settings, transform=False)
        for filtered in read_and_filter(item.chunk for item in items):
            if isinstance(filtered, TileError):
                raise IctalError(_describe_failure(filtered))
            windows = cut_windows(filtered, self.settings, self.with_signal)
            if len(windows.starts_s):
                yield self._to_table(windows, filtered, items_by_file[filtered.tile.file])

    def _to_table(self, windows: Windows, filtered: TileFeatures, item: LabelledChunk) -> pa.Table:
        tile = filtered.tile
        count = len(windows.starts_s)
        starts_s = tile.segment.start_s + windows.starts_s
        columns = {
            "path": pa.repeat(as_text(tile.file.path), count),
            "person": pa.repeat(item.person, count),
            "start_s": pa.array(starts_s),
            "pairs": pa.repeat(",".join(filtered.quality.pairs), count),
            "features": ArrowTensorArray.from_numpy(windows.features),
            "mask": ArrowTensorArray.from_numpy(windows.mask),
        }
        if windows.signal is not None:
            columns["signal"] = ArrowTensorArray.from_numpy(windows.signal)
        if self.with_labels:
            labels = self._labels(starts_s, filtered, item)
            columns["label"] = ArrowTensorArray.from_numpy(labels)  # a plain column if it is 1-D
        return pa.table(columns)

    def _labels(self, starts_s: Float64, filtered: TileFeatures, item: LabelledChunk) -> Int64:
        """Return (windows,), or (windows, seconds) for a dense recipe."""
        length_s, _ = self.settings.grid_s
        if self.settings.dense:
            starts_s = np.add.outer(starts_s, np.arange(self.settings.shape.seconds))
        segment = filtered.tile.segment
        return label_spans(starts_s, length_s, segment, item.seizures, item.background_label)


def _describe_failure(failure: TileError) -> str:
    path = as_text(failure.tile.file.path)
    reason = as_text(failure.error.reason)
    return f"cannot read windows of {path}: {reason}. To go on without it, pass exclude=[{path!r}]"
