"""What is drawn of one sample: its signal, its scalograms, and what the network made of them."""

from dataclasses import dataclass

import numpy as np
import torch

from eeg.arrays import Float32, Float64
from eeg.features.settings import FeatureSettings
from eeg.features.transforms.base import Plane
from eeg.features.transforms.cwt import Cwt
from eeg.features.transforms.spectrogram import Spectrogram
from models.detector import Detector
from models.folder import Model
from models.networks.attention import Attention
from models.saliency import gradient_map
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.explain.samples import Sample, ScoredSample

_MARGIN_S = 4  # in which the longest wavelet settles


@dataclass(frozen=True)
class Image:
    """One plane of one pair."""

    values: Float32  # (rows, frames)
    rows_hz: Float64 | None  # None for raw samples


@dataclass(frozen=True)
class View:
    """All that the plots of one sample need. Times are on the recording's clock."""

    probability: float  # of `second_s`, as scoring stores it
    pairs: tuple[str, ...]
    pair: int  # the one whose signal and images these are
    span_s: tuple[float, float]  # of the network's input
    recorded_s: tuple[float, float]  # beyond which the signal is mirrored
    second_s: tuple[float, float]  # the start and end of the second that is explained
    signal_uv: Float32
    scalograms: dict[Plane, Image]
    inputs: dict[Plane, Image]  # the planes that the network reads
    gradients: dict[Plane, Float32]  # (pairs, rows, frames)
    attention: list[Attention]


def make_view(
    scored: ScoredSample, archive: Archive, model: Model, detector: Detector, *, pair: int | None
) -> View:
    """Make the view of `pair`, or of the pair that the answer depends on most if that is None."""
    sample = scored.sample
    settings = model.recipe.features
    planes = settings.shape.planes
    gradients = gradient_map(detector, sample.features, sample.channel_mask, sample.input_second)
    if pair is None:
        pair = int(gradients.sum(dim=(0, 2, 3)).argmax())
    with torch.no_grad():
        standardised = detector.standardised(sample.features, sample.channel_mask)
        attention = model.recipe.network.attention(
            detector.network, standardised, sample.channel_mask, pair
        )
    images = [Image(values, _rows_hz(settings)) for values in sample.features[0, :, pair].numpy()]
    inputs = dict(zip(planes, images, strict=True))
    signal_uv, scalograms = _read_signal(sample, pair, archive, settings)

    origin_s = sample.segment.start_s
    return View(
        probability=scored.probability,
        pairs=sample.pairs,
        pair=pair,
        span_s=(origin_s + sample.span_s[0], origin_s + sample.span_s[1]),
        recorded_s=(origin_s, origin_s + sample.segment.duration_s),
        second_s=(origin_s + scored.second, origin_s + scored.second + 1),
        signal_uv=signal_uv,
        scalograms={plane: inputs.get(plane, image) for plane, image in scalograms.items()},
        inputs=inputs,
        gradients=dict(zip(planes, gradients.numpy(), strict=True)),
        attention=attention,
    )


def _rows_hz(settings: FeatureSettings) -> Float64 | None:
    transform = settings.transform
    return transform.frequencies_hz if isinstance(transform, Spectrogram) else None


def _read_signal(
    sample: Sample, pair: int, archive: Archive, settings: FeatureSettings
) -> tuple[Float32, dict[Plane, Image]]:
    """Read a pair unfiltered, with CNN-ViT's power and phase for a network that reads neither."""
    rate_hz = settings.rate_hz
    start_s = sample.span_s[0] - _MARGIN_S
    stop_s = sample.span_s[1] + _MARGIN_S
    excerpt = ExcerptReader(archive, settings).read(sample.file, sample.segment, (start_s, stop_s))
    all_pairs_uv, _ = excerpt.cut(start_s, stop_s, rate_hz)
    signal_uv = all_pairs_uv[pair]

    transform = Cwt(high_hz=min(40, 0.4 * rate_hz), pool=1)
    transformed = transform.apply(signal_uv[None, None], rate_hz)
    margin = round(_MARGIN_S * rate_hz)
    planes = np.array(transformed[0, :, 0, :, margin:-margin])
    images = [Image(plane, transform.frequencies_hz) for plane in planes]
    return signal_uv[margin:-margin], dict(zip(transform.planes, images, strict=True))
