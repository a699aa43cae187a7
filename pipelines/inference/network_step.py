"""The second step of scoring, as a plain callable: from features to probabilities."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
import torch
from torch import Tensor

from eeg.features.extract import transform_on_device
from eeg.features.transforms.cwt_power import CwtPower
from eeg.onset.measures import OnsetMeasures, measure_onset, onset_band_power
from models.compiled.choice import fastest_on_cpu
from models.folder import Model
from pipelines.common.stopwatch import Stopwatch
from pipelines.inference.mirroring import Padding, leading_context_s, mirror_ends, padding_for
from pipelines.inference.tiles import TileError, TileFeatures, TileScores

# Bytes of features in one call of the network: a CPU wants them in its cache, a GPU wants many.
_CPU_BATCH_BYTES = 1 << 20
_GPU_BATCH_BYTES = 128 << 20
_TRANSFORM_GROWTH = 8  # about how many times larger the transform makes a signal
_SIGNAL_DIMENSIONS = 3  # values that are yet to be transformed are (windows, pairs, samples)


class NetworkStep:
    """Run a model's network on tiles, in batches that are filled across recordings."""

    def __init__(self, model: Model, device: torch.device) -> None:
        self._recipe = model.recipe
        detector = model.detector().to(device)
        self._predictor = fastest_on_cpu(detector) if device.type == "cpu" else detector
        self._device = device
        self._stopwatch = Stopwatch()
        self._batch_bytes = _CPU_BATCH_BYTES if device.type == "cpu" else _GPU_BATCH_BYTES
        self._max_windows = 1 << 30  # in one call; lowered when memory runs out

    def __call__(
        self, inputs: Iterable[TileFeatures | TileError]
    ) -> Iterator[TileScores | TileError]:
        pending: list[TileFeatures] = []
        pending_bytes = 0
        for features in inputs:
            if isinstance(features, TileError):
                yield features
                continue
            pending.append(features)
            pending_bytes += _transformed_bytes(features)
            if pending_bytes >= self._batch_bytes:
                yield from self._score(pending)
                pending = []
                pending_bytes = 0
        yield from self._score(pending)

    @torch.inference_mode()
    def forward(self, values: Tensor, channel_mask: Tensor, padding: Padding) -> Sequence[Tensor]:
        """Run the network on tensors from the CPU. Its outputs stay on the device.

        They are the probabilities and, from a dense network, the carriers and each pair's power
        in the band of seizure onsets. That power is without the padding.
        """
        settings = self._recipe.features
        values = self._to_device(values)
        channel_mask = self._to_device(channel_mask)
        if values.ndim == _SIGNAL_DIMENSIONS:
            values = transform_on_device(values, settings)
        if not settings.dense:
            return [self._predictor.predict(values, channel_mask)]
        assert isinstance(settings.transform, CwtPower)  # a dense network takes no other
        power = onset_band_power(values, settings.transform.frequencies_hz, channel_mask.shape[-1])
        values, channel_mask = mirror_ends(values, channel_mask, padding)
        return [*self._predictor.predict_seconds(values, channel_mask), power]

    def _score(self, pending: Sequence[TileFeatures]) -> Iterator[TileScores]:
        """Score the tiles that have the same shape and padding as one batch."""
        ordered = sorted(pending, key=self._batch_key)
        for (_, padding), group in groupby(ordered, key=self._batch_key):
            batch = list(group)
            with self._stopwatch.timing("network"):
                outputs = self._forward_batch(batch, padding)
            first_row = 0
            for features in batch:
                rows = slice(first_row, first_row + len(features.values))
                yield self._tile_scores(features, [output[rows] for output in outputs])
                first_row = rows.stop

    def _batch_key(self, features: TileFeatures) -> tuple[tuple[int, ...], Padding]:
        return features.values.shape[1:], padding_for(features.tile, self._recipe)

    def _forward_batch(self, batch: Sequence[TileFeatures], padding: Padding) -> list[np.ndarray]:
        """Call `forward` on the whole batch, or on ever smaller parts if memory runs out."""
        values = torch.from_numpy(np.concatenate([item.values for item in batch]))
        channel_mask = torch.from_numpy(np.concatenate([item.channel_mask for item in batch]))
        parts: list[list[np.ndarray]] = []
        start = 0
        while start < len(values):
            stop = min(len(values), start + self._max_windows)
            try:
                outputs = self.forward(values[start:stop], channel_mask[start:stop], padding)
                parts.append([output.cpu().numpy() for output in outputs])
                start = stop
            except torch.OutOfMemoryError:
                if stop - start == 1:
                    raise
                self._max_windows = (stop - start) // 2
        return [np.concatenate(output_parts) for output_parts in zip(*parts, strict=True)]

    def _tile_scores(self, features: TileFeatures, outputs: Sequence[np.ndarray]) -> TileScores:
        probability = outputs[0]
        carriers = None
        onset = None
        if self._recipe.features.dense:  # its one long window includes the context
            first = leading_context_s(features.tile, self._recipe)
            seconds = slice(first, first + len(features.tile.windows))
            probability = probability[0, seconds]
            carriers = outputs[1][0, seconds].astype(np.uint32)
            onset = self._measure_onset(features, outputs[2][0])
        return TileScores(
            tile=features.tile,
            probability=probability,
            carriers=carriers,
            onset=onset,
            quality=features.quality,
            spent_s=features.spent_s | self._stopwatch.take(),
        )

    def _measure_onset(self, features: TileFeatures, power: np.ndarray) -> OnsetMeasures:
        """Measure a tile's own seconds. `power` is (pairs, seconds), with the recorded context."""
        first = min(features.tile.windows.start, self._recipe.features.context_s)
        seconds = slice(first, first + len(features.tile.windows))
        valid = features.channel_mask[0, :, seconds] & features.quality.located
        return measure_onset(power[:, seconds], valid, features.quality.pairs)

    def _to_device(self, tensor: Tensor) -> Tensor:
        if self._device.type == "cuda":
            tensor = tensor.pin_memory()
        return tensor.to(self._device, non_blocking=True)


def _transformed_bytes(features: TileFeatures) -> int:
    if features.values.ndim == _SIGNAL_DIMENSIONS:
        return features.values.nbytes * _TRANSFORM_GROWTH
    return features.values.nbytes
