"""What is drawn of one moment: its signal, its scalograms, and what the network made of them."""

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
from models.saliency import gradient_map, seizure_odds
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.explain.samples import Sample

_MARGIN_S = 4  # in which the longest wavelet settles


@dataclass(frozen=True)
class Image:
    values: Float32  # (rows, frames)
    rows_hz: Float64 | None  # None for samples


@dataclass(frozen=True)
class View:
    """Signals and images are those of `pair`."""

    probability: float
    pairs: tuple[str, ...]
    pair: int
    span_s: tuple[float, float]  # on the recording's clock
    recorded_s: tuple[float, float]  # beyond which the signal is mirrored
    answered_s: tuple[float, float]
    signal_uv: Float32
    scalograms: dict[Plane, Image]
    read: dict[Plane, Image]  # by the network
    gradients: dict[Plane, Float32]  # (pairs, rows, frames)
    attention: list[Attention]


def view_of(
    moment: Sample, archive: Archive, model: Model, detector: Detector, pair: int | None = None
) -> View:
    """Without `pair`, of the one that the answer depends on the most."""
    features, planes = model.recipe.features, model.recipe.features.shape.planes
    gradients = gradient_map(detector, moment.features, moment.channel_mask)
    pair = int(gradients.sum(dim=(0, 2, 3)).argmax()) if pair is None else pair
    with torch.no_grad():
        probability = float(seizure_odds(detector, moment.features, moment.channel_mask).sigmoid())
        standard = detector.standardised(moment.features, moment.channel_mask)
        attention = model.recipe.network.attention(
            detector.network, standard, moment.channel_mask, pair
        )
    images = moment.features[0, :, pair].numpy()
    read = {
        plane: Image(image, rows_hz(features)) for plane, image in zip(planes, images, strict=True)
    }
    signal_uv, scalograms = _signal_of(moment, pair, archive, features)
    segment = moment.chunk.segment
    first_s, last_s = (segment.start_s + time_s for time_s in moment.span_s)
    return View(
        probability=probability,
        pairs=moment.pairs,
        pair=pair,
        span_s=(first_s, last_s),
        recorded_s=(segment.start_s, segment.start_s + segment.duration_s),
        answered_s=(first_s + features.context_s, last_s - features.context_s),
        signal_uv=signal_uv,
        scalograms={plane: read.get(plane, image) for plane, image in scalograms.items()},
        read=read,
        gradients=dict(zip(planes, gradients.numpy(), strict=True)),
        attention=attention,
    )


def rows_hz(features: FeatureSettings) -> Float64 | None:
    transform = features.transform
    return transform.frequencies_hz if isinstance(transform, Spectrogram) else None


def _signal_of(
    moment: Sample, pair: int, archive: Archive, features: FeatureSettings
) -> tuple[Float32, dict[Plane, Image]]:
    """Unfiltered, with CNN-ViT's power and phase for a network that reads neither."""
    span_s, rate_hz = (moment.span_s[0] - _MARGIN_S, moment.span_s[1] + _MARGIN_S), features.rate_hz
    excerpt = ExcerptReader(archive, features).read(moment.chunk.file, moment.chunk.segment, span_s)
    signal_uv = excerpt.cut(*span_s, rate_hz)[0][pair]
    transform = Cwt(high_hz=min(40, 0.4 * rate_hz), pool=1)
    own = slice(round(_MARGIN_S * rate_hz), -round(_MARGIN_S * rate_hz))
    planes = np.array(transform.apply(signal_uv[None, None], rate_hz)[0, :, 0, :, own])
    images = (Image(plane, transform.frequencies_hz) for plane in planes)
    return signal_uv[own], dict(zip(transform.planes, images, strict=True))
