"""The 10-20 electrodes on a spherical head, and the fields that sources cast on them.

Throughout the simulator, "potentials" are (electrodes, samples) in microvolts, against an ideal
silent reference, with rows in the order of `ELECTRODES`.
"""

from collections.abc import Sequence

import numpy as np

from eeg.arrays import Float32, Float64

# The polar angle (down from the vertex) and the azimuth (from the nose towards the right ear).
_ANGLES_DEG = {
    "FP1": (90, -18),
    "FP2": (90, 18),
    "F3": (60, -39),
    "F4": (60, 39),
    "C3": (45, -90),
    "C4": (45, 90),
    "P3": (60, -141),
    "P4": (60, 141),
    "O1": (90, -162),
    "O2": (90, 162),
    "F7": (90, -54),
    "F8": (90, 54),
    "T7": (90, -90),
    "T8": (90, 90),
    "P7": (90, -126),
    "P8": (90, 126),
    "FZ": (45, 0),
    "CZ": (0, 0),
    "PZ": (45, 180),
    "A1": (125, -90),
    "A2": (125, 90),
}
ELECTRODES = tuple(_ANGLES_DEG)
EARS = ("A1", "A2")
SCALP = tuple(name for name in ELECTRODES if name not in EARS)


def point(polar_deg: float, azimuth_deg: float) -> Float64:
    """Return the unit vector (right, front, up) of a place on the head."""
    polar, azimuth = np.radians([polar_deg, azimuth_deg])
    right = np.sin(polar) * np.sin(azimuth)
    front = np.sin(polar) * np.cos(azimuth)
    up = np.cos(polar)
    return np.array([right, front, up])


POSITIONS = {name: point(*angles) for name, angles in _ANGLES_DEG.items()}


def field(centre: Float64, width_deg: float) -> Float64:
    """Return the gains (electrodes,) of a source: 1 at `centre`, and 0.5 `width_deg` from it."""
    cosines = np.array(list(POSITIONS.values())) @ centre / np.linalg.norm(centre)
    distance_deg = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    # Volume conduction leaves longer tails than a Gaussian has.
    gains: Float64 = (1 + (np.sqrt(2) - 1) * (distance_deg / width_deg) ** 2) ** -2
    return gains


def fields_under(electrodes: Sequence[str], width_deg: float) -> Float64:
    """Return the gains (sources, electrodes) of one source under each of the named electrodes."""
    return np.array([field(POSITIONS[name], width_deg) for name in electrodes])


def project(fields: Float64, sources_uv: Float32 | Float64) -> Float32:
    """Mix sources (sources, samples) into potentials by their `fields` (sources, electrodes)."""
    # Not a matrix product, because BLAS rounds differently with the number of threads.
    potentials: Float32 = np.einsum(
        "se,st->et", fields.astype(np.float32), sources_uv.astype(np.float32, copy=False)
    )
    return potentials
