"""The array types that cross module borders, and basic operations on them."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complex64 = NDArray[np.complex64]
AdcCounts = NDArray[np.int16 | np.float32]  # samples as a file stores them, before scaling
Float16 = NDArray[np.float16]
Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
Int32 = NDArray[np.int32]
Int64 = NDArray[np.int64]
UInt32 = NDArray[np.uint32]


def true_runs(mask: Bools) -> tuple[Int64, Int64]:
    """Return where each run of True starts, and where it stops, in a mask of one dimension."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def to_float16(values: Float32) -> Float16:
    """Convert with torch, which uses vector instructions; NumPy takes one number at a time."""
    import torch  # reading a recipe or a header does not need it

    writable = np.require(values, requirements="W")
    converted: Float16 = torch.from_numpy(writable).half().numpy()
    return converted
