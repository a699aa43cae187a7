"""The Morlet transform of torch tensors, in float32 on whichever device holds them."""

from collections.abc import Iterator
from functools import lru_cache

import torch
from torch import Tensor

from eeg.wavelets.band_plan import count_fft_frames, plan_bands
from eeg.wavelets.morlet import Morlet, count_frames
from eeg.wavelets.plan import plan_banks


def coefficients(signal: Tensor, morlet: Morlet) -> Tensor:
    """Turn (..., samples) into the coefficients W, (..., rows, samples)."""
    *batch, samples = signal.shape
    out = signal.new_empty((*batch, len(morlet.scales), samples), dtype=torch.complex64)
    for row, values in _transform_rows(signal, morlet):
        out[..., row, :] = values
    return out


def pooled(windows: Tensor, morlet: Morlet, pool: int, *, phase: bool = True) -> Tensor:
    """Turn (windows, pairs, samples) into (windows, planes, pairs, rows, samples // pool).

    The planes are the means, over `pool` samples, of |W|^2 and, with `phase`, of the angle of W.
    """
    count, pairs, samples = windows.shape
    frames = count_frames(samples, pool)
    planes = 2 if phase else 1
    shape = (count, planes, pairs, len(morlet.scales), frames)
    out = windows.new_empty(shape, dtype=torch.float32)
    for row, values in _transform_rows(windows, morlet):
        framed = values[..., : frames * pool].unflatten(-1, (frames, pool))
        out[:, 0, :, row] = (framed.real.square() + framed.imag.square()).mean(-1)
        if phase:
            # Adding zero turns -0 into +0, so that silence has phase 0 and not pi.
            out[:, 1, :, row] = torch.atan2(framed.imag, framed.real + 0.0).mean(-1)
    return out


def band_power(signal: Tensor, morlet: Morlet, pool: int) -> Tensor:
    """Turn (..., samples) into (..., rows, frames), as `bands.band_power` does."""
    *batch, samples = signal.shape
    frames = count_frames(samples, pool)
    fft_frames = count_fft_frames(samples, pool)
    spectrum = torch.fft.rfft(signal.float(), fft_frames * pool)
    rows = []
    for band in plan_bands(morlet, fft_frames, pool):
        gains = torch.from_numpy(band.gains).to(signal.device)
        filtered = spectrum[..., band.bins] * gains
        values = torch.fft.ifft(filtered, band.points * fft_frames, norm="forward")
        squares = torch.view_as_real(values).square()
        power = squares.reshape(*batch, fft_frames, -1).sum(-1)
        rows.append(power[..., :frames])
    return torch.stack(rows, dim=-2)


def _transform_rows(signal: Tensor, morlet: Morlet) -> Iterator[tuple[int, Tensor]]:
    """Yield (row, W) a row at a time, so that working memory does not grow with the scales."""
    samples = signal.shape[-1]
    gains_by_bank = _gains_on_device(morlet, samples, signal.device)
    if signal.numel() == 0:  # torch's FFT refuses an empty batch.
        return
    for bank, gains in zip(plan_banks(morlet, samples), gains_by_bank, strict=True):
        spectrum = torch.fft.fft(signal.float(), n=bank.size)
        for row, gain in zip(bank.rows, gains, strict=True):
            yield row, torch.fft.ifft(spectrum * gain)[..., :samples]


@lru_cache(maxsize=16)
def _gains_on_device(morlet: Morlet, samples: int, device: torch.device) -> tuple[Tensor, ...]:
    # Tensors first made under inference mode could not serve a later call that needs gradients.
    with torch.inference_mode(False):
        return tuple(
            torch.tensor(bank.gains, device=device) for bank in plan_banks(morlet, samples)
        )
