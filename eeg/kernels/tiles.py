"""Copies between the rows of an array and the lanes of a SIMD buffer, a square tile at a time.

Both take (array, offsets, at, buffer, first, step), and check no bounds. In the array, lane n is
`SIGNALS` numbers from `array.flat[offsets[n] + at]`. In the buffer, where each point is two
vectors, it lies across the vectors `first`, `first + step` and so on.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.extending import intrinsic

from eeg.arrays import Float32, Int64
from eeg.kernels.simd import SIGNALS

_VECTOR_POINTER = ir.VectorType(ir.FloatType(), SIGNALS).as_pointer()
_MASK = ir.VectorType(ir.IntType(32), SIGNALS)


def _transpose(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap each bit of the row's number with that bit of the lane's."""
    for bit in (1, 2, 4):
        lanes = range(SIGNALS)
        low = _MASK([SIGNALS + lane - bit if lane & bit else lane for lane in lanes])
        high = _MASK([SIGNALS + lane if lane & bit else lane + bit for lane in lanes])
        rows = [
            builder.shuffle_vector(rows[row & ~bit], rows[row | bit], high if row & bit else low)
            for row in range(SIGNALS)
        ]
    return rows


def _emit_copy(context: Any, builder: Any, signature: Any, values: Any, *, to_lanes: bool) -> None:
    def data(argument: int) -> Any:
        return context.make_array(signature.args[argument])(context, builder, values[argument]).data

    _, _, at, _, first, step = values
    vectors = builder.bitcast(data(3), _VECTOR_POINTER)
    in_array = []
    in_buffer = []
    for index in map(at.type, range(SIGNALS)):
        offset = builder.add(builder.load(builder.gep(data(1), [index])), at)
        in_array.append(builder.bitcast(builder.gep(data(0), [offset]), _VECTOR_POINTER))
        in_buffer.append(builder.gep(vectors, [builder.add(first, builder.mul(index, step))]))
    sources, targets = (in_array, in_buffer) if to_lanes else (in_buffer, in_array)
    rows = [builder.load(source, align=4) for source in sources]
    for row, target in zip(_transpose(builder, rows), targets, strict=True):
        builder.store(row, target, align=4)


def _define_copy(*, to_lanes: bool) -> Callable[[Float32, Int64, int, Float32, int, int], None]:
    def copy(
        _typing: Any, array: Any, offsets: Any, at: Any, buffer: Any, first: Any, step: Any
    ) -> Any:
        signature = types.void(array, offsets, types.intp, buffer, types.intp, types.intp)
        return signature, partial(_emit_copy, to_lanes=to_lanes)

    defined: Callable[[Float32, Int64, int, Float32, int, int], None] = intrinsic(copy)
    return defined


tile_to_lanes = _define_copy(to_lanes=True)
tile_from_lanes = _define_copy(to_lanes=False)
