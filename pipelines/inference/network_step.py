"""The second step of scoring, as a plain callable: from features to probabilities."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
import torch
from torch import Tensor

from eeg.features.extract import inner_frames
from models.folder import Model
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.tiles import FailedTile, FeatureTile, ScoredTile

# Bytes of features in one call of the network: a CPU wants them in its cache, a GPU wants many.
_CPU_BATCH_BYTES, _GPU_BATCH_BYTES = 1 << 20, 128 << 20
_SIGNAL_GROWTH = 8  # a tile that is yet to be transformed counts as about so much larger


class NetworkStep:
    def __init__(self, model: Model, device: torch.device) -> None:
        self._detector, self._device = model.detector().to(device), device
        self._settings, self._watch = model.recipe.features, Stopwatch()
        self._mirrored_s = model.recipe.network.mirrored_s or self._settings.context_s
        self._batch_bytes = _CPU_BATCH_BYTES if device.type == "cpu" else _GPU_BATCH_BYTES
        self._most_windows = 1 << 30  # in one call; lowered when memory runs out

    def __call__(
        self, tiles: Iterable[FeatureTile | FailedTile]
    ) -> Iterator[ScoredTile | FailedTile]:
        """Batches are filled across recordings."""
        batch: list[FeatureTile] = []
        size = 0
        for tile in tiles:
            if isinstance(tile, FailedTile):
                yield tile
                continue
            batch.append(tile)
            size += tile.values.nbytes * (_SIGNAL_GROWTH if tile.values.ndim == 3 else 1)
            if size >= self._batch_bytes:
                yield from self._score(batch)
                batch, size = [], 0
        yield from self._score(batch)

    def _score(self, tiles: Sequence[FeatureTile]) -> Iterator[ScoredTile]:
        for (_, (before_s, _)), group in groupby(sorted(tiles, key=self._layout), key=self._layout):
            batch = list(group)
            with self._watch.timing("network"):
                probability, *carriers = self._answers(batch)
            ends = np.cumsum([len(item.values) for item in batch])
            for item, end in zip(batch, ends, strict=True):
                spent_s = item.spent_s | self._watch.take()
                if carriers:
                    first = before_s + min(item.tile.windows.start, self._settings.context_s)
                    own = slice(first, first + len(item.tile.windows))
                    found = probability[end - 1, own], carriers[0][end - 1, own].astype(np.uint32)
                    yield ScoredTile(item.tile, *found, item.health, spent_s)
                else:
                    windows = probability[end - len(item.values) : end]
                    yield ScoredTile(item.tile, windows, None, item.health, spent_s)

    def _layout(self, item: FeatureTile) -> tuple[tuple[int, ...], tuple[int, int]]:
        """Its shape, and the seconds to mirror before and after it."""
        before_s, after_s = item.tile.context_lacking(self._settings)
        mirrored_s = min(before_s, self._mirrored_s), min(after_s, self._mirrored_s)
        return item.values.shape[1:], mirrored_s

    def _answers(self, batch: Sequence[FeatureTile]) -> list[np.ndarray]:
        values = torch.from_numpy(np.concatenate([item.values for item in batch]))
        channel_mask = torch.from_numpy(np.concatenate([item.channel_mask for item in batch]))
        lacking, parts, at = self._layout(batch[0])[1], [], 0
        while at < len(values):
            part = slice(at, min(len(values), at + self._most_windows))
            try:
                parts.append(
                    [
                        a.cpu().numpy()
                        for a in self.answer(values[part], channel_mask[part], lacking)
                    ]
                )
                at = part.stop
            except torch.OutOfMemoryError:
                if part.stop - at == 1:
                    raise
                self._most_windows = (part.stop - at) // 2
        return [np.concatenate(column) for column in zip(*parts, strict=True)]

    @torch.inference_mode()
    def answer(
        self, values: Tensor, channel_mask: Tensor, lacking: tuple[int, int]
    ) -> Sequence[Tensor]:
        """From tensors on the CPU to those on the device: probabilities, and any carriers."""
        settings = self._settings
        values, channel_mask = self._moved(values), self._moved(channel_mask)
        if values.ndim == 3:
            values = settings.transform.apply_on_device(values, settings.rate_hz).half()
            values = values[..., inner_frames(settings)] if settings.dense else values
        if not settings.dense:
            return [self._detector.predict(values, channel_mask)]
        return self._detector.predict_seconds(*with_context(values, channel_mask, lacking))

    def _moved(self, tensor: Tensor) -> Tensor:
        pinned = tensor.pin_memory() if self._device.type == "cuda" else tensor
        return pinned.to(self._device, non_blocking=True)


def with_context(
    values: Tensor, channel_mask: Tensor, lacking: tuple[int, int]
) -> tuple[Tensor, Tensor]:
    """Beyond a recording's ends the signal would mirror, so its features do."""
    if not any(lacking):
        return values, channel_mask
    per_second = values.shape[-1] // channel_mask.shape[-1]
    return _mirrored(values, lacking, per_second), _mirrored(channel_mask, lacking, 1)


def _mirrored(values: Tensor, seconds: tuple[int, int], per_second: int) -> Tensor:
    before, after, length = seconds[0] * per_second, seconds[1] * per_second, values.shape[-1]
    order = torch.from_numpy(np.pad(np.arange(length), (before, after), "symmetric"))
    ends = (order[:before], order[before + length :])
    head, tail = (values[..., end.to(values.device)] for end in ends)
    return torch.cat([head, values, tail], dim=-1)
