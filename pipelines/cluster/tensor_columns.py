"""Ray's tensor columns, for rows whose arrays differ in shape or are missing."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike
from ray.data.extensions import ArrowVariableShapedTensorArray, ArrowVariableShapedTensorType


def tensor_type(dtype: DTypeLike, dimensions: int) -> pa.ExtensionType:
    """Return the type of a column whose arrays have this dtype and number of dimensions."""
    return ArrowVariableShapedTensorType(pa.from_numpy_dtype(dtype), dimensions)


def to_tensor_column(
    arrays: Sequence[np.ndarray | None], column_type: pa.ExtensionType
) -> pa.Array:
    """Return a column with a row for each array, and a null for each None."""
    if all(array is None for array in arrays):  # Ray would have nothing to take the type from
        return column_type.wrap_array(pa.nulls(len(arrays), column_type.storage_type))
    column = ArrowVariableShapedTensorArray.from_numpy(list(arrays))  # type: ignore[arg-type]
    assert column.type == column_type, f"expected {column_type}, got {column.type}"
    return column


def from_tensor_column(column: pa.ChunkedArray) -> list[np.ndarray | None]:
    """Return a read-only array for each row, and None for each null."""
    return [array for chunk in column.chunks for array in chunk.to_numpy()]
