"""The array types that cross module borders."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Complex64 = NDArray[np.complex64]
Float16 = NDArray[np.float16]
Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
Int64 = NDArray[np.int64]
UInt32 = NDArray[np.uint32]


def to_float16(values: Float32) -> Float16:
    """NumPy converts one number at a time, and torch with vector instructions."""
    import torch  # reading a recipe or a header does not need it

    halves: Float16 = torch.from_numpy(np.require(values, requirements="W")).half().numpy()
    return halves
