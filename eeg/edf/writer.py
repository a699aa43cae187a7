"""Write EDF+ and BDF+ files, through pyedflib."""

import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pyedflib

from eeg.arrays import Float32
from eeg.errors import IctalError
from eeg.plurals import counted

_LABEL_CHARS = 16
# What EDFlib leaves of the 80-character recording field; it cuts the rest without a word.
_NOTE_CHARS = 39
# The header gives a physical limit eight characters, its sign included.
_MAX_UV = 9_999_999


def write_edf(
    path: Path,
    labels: Sequence[str],
    signals_uv: Float32,
    rate_hz: int,
    *,
    start: datetime,
    note: str,
    bdf: bool = False,
) -> None:
    """Write `signals_uv` (channels, samples), a whole number of seconds, in records of 1 s.

    Each channel's range just holds its peak. `note` goes in the header's recording field, and
    `start` is kept to the second.
    """
    _check_shape(labels, signals_uv, rate_hz)
    _check_text(note, _NOTE_CHARS)
    for label in labels:
        _check_text(label, _LABEL_CHARS)
    limits_uv = [_limit_uv(label, row) for label, row in zip(labels, signals_uv, strict=True)]
    digital_max = 2 ** (23 if bdf else 15) - 1
    headers = [
        {
            "label": label,
            "dimension": "uV",
            "sample_frequency": rate_hz,
            "physical_min": -limit_uv,
            "physical_max": limit_uv,
            "digital_min": -digital_max,
            "digital_max": digital_max,
        }
        for label, limit_uv in zip(labels, limits_uv, strict=True)
    ]
    steps_per_uv = digital_max / np.array(limits_uv)[:, None]
    with _open_writer(path, len(labels), bdf) as writer:
        writer.setSignalHeaders(headers)
        writer.setStartdatetime(start.replace(microsecond=0))
        writer.setRecordingAdditional(note)
        for first in range(0, signals_uv.shape[1], rate_hz):
            # EDFlib would truncate physical values, which doubles the error of rounding.
            record = np.rint(signals_uv[:, first : first + rate_hz] * steps_per_uv)
            status = writer.blockWriteDigitalSamples(record.astype(np.int32).ravel())
            if status < 0:
                raise IctalError(f"Could not finish writing {path}: check that the disk has room.")


def _open_writer(path: Path, channels: int, bdf: bool) -> pyedflib.EdfWriter:
    file_type = pyedflib.FILETYPE_BDFPLUS if bdf else pyedflib.FILETYPE_EDFPLUS
    try:
        return pyedflib.EdfWriter(str(path), channels, file_type)
    except OSError as error:
        raise IctalError(
            f"Cannot write {path} ({error}): check that its folder exists and is writable."
        ) from error


def _check_shape(labels: Sequence[str], signals_uv: Float32, rate_hz: int) -> None:
    if signals_uv.ndim != 2 or len(signals_uv) != len(labels) or signals_uv.size == 0:
        raise IctalError(
            f"Signals of shape {signals_uv.shape} do not fit {counted(len(labels), 'label')}: "
            "give one row of samples for each label."
        )
    if rate_hz < 1 or signals_uv.shape[1] % rate_hz:
        raise IctalError(
            f"{signals_uv.shape[1]} samples at {rate_hz} Hz do not fill records of 1 s: "
            "give a whole number of seconds."
        )


def _check_text(text: str, max_chars: int) -> None:
    if len(text) > max_chars or not (text.isascii() and text.isprintable()):
        raise IctalError(
            f"{text!r} does not fit an EDF header: use at most {max_chars} ASCII characters."
        )


def _limit_uv(label: str, signal_uv: Float32) -> int:
    """Return the peak, rounded up to whole microvolts so that the header keeps it exact."""
    peak_uv = float(np.abs(signal_uv).max())
    if not math.isfinite(peak_uv) or peak_uv > _MAX_UV:
        raise IctalError(
            f"Channel {label} reaches {peak_uv:g} uV: "
            f"give finite samples within {_MAX_UV} uV of zero."
        )
    return max(1, math.ceil(peak_uv))
