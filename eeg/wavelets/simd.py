"""A vector of 16 float32 lanes for Numba, each lane holding a different signal.

Left to itself, LLVM will not vectorise an FFT butterfly, whose loads and stores might overlap.
These vectors become one AVX-512 register, or several narrower ones on other processors. No
operation mixes lanes, so a signal's result cannot depend on its neighbours.
"""

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from eeg.arrays import Float32
from eeg.wavelets.kernel_cache import KernelCache

LANES = 16
_CACHE_LINE_BYTES = 64
_VECTOR = ir.VectorType(ir.FloatType(), LANES)

# Vectors exist only inside compiled code, where they behave like arrays of shape (LANES,).
Vector = Float32
Complex = tuple[Vector, Vector]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the code on disk if there is anywhere to write it."""
    kernel = numba.njit(function, nogil=True, no_cfunc_wrapper=True)
    with suppress(RuntimeError):  # Both the package and the user's cache folder are read-only.
        kernel._cache = KernelCache(function)
    return cast(_Function, kernel)


def zeros(points: int) -> Float32:
    """Make a buffer for `load` and `store`: (points, 2, LANES), real parts before imaginary ones.

    It starts on a cache line, so that no vector straddles two.
    """
    count = points * 2 * LANES
    spare = np.zeros(count + LANES, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE_BYTES // spare.itemsize
    return spare[start : start + count].reshape(points, 2, LANES)


_VectorType = type("_VectorType", (types.Type,), {"__module__": __name__})
_vector = _VectorType("float32x16")
_complex = types.UniTuple(_vector, 2)
_buffer = types.Array(types.float32, 3, "C")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return the arguments of a call, with each plain number copied to all lanes."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _vector:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            all_from_lane_0 = ir.VectorType(ir.IntType(32), LANES)(None)
            value = builder.shuffle_vector(first, first, all_from_lane_0)
        vectors.append(value)
    return vectors


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return _vector if _vector in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _as_vectors(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=["contract"])  # Allows FMA.

    type_callable(operation)(lambda _context: result_type)
    for operands in (_vector, _vector), (_vector, types.Number), (types.Number, _vector):
        lower_builtin(operation, *operands)(emit)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


def _addresses(context: Any, builder: Any, buffer: Any, point: Any) -> list[Any]:
    """Return pointers to the real and the imaginary vector of one point of a buffer."""
    data = context.make_array(_buffer)(context, builder, buffer).data
    vectors = builder.bitcast(data, _VECTOR.as_pointer())
    real = builder.gep(vectors, [builder.add(point, point)])
    imaginary = builder.gep(real, [point.type(1)])
    return [real, imaginary]


def _load(_typing: Any, buffer: Any, point: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        buffer, point = values
        addresses = _addresses(context, builder, buffer, point)
        parts = [builder.load(address, align=4) for address in addresses]
        return context.make_tuple(builder, _complex, parts)

    return _complex(_buffer, types.intp), emit


def _store(_typing: Any, buffer: Any, point: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        buffer, point, value = values
        for part, address in enumerate(_addresses(context, builder, buffer, point)):
            builder.store(builder.extract_value(value, part), address, align=4)

    return types.void(_buffer, types.intp, _complex), emit


def _broadcast(_typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vectors(context, builder, signature, values)[0]

    return _vector(number), emit


def _if_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, then, otherwise = _as_vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)

    return _vector(left, right, then, otherwise), emit


# (buffer, point): the complex vector there. Bounds are not checked, here or in `store`.
load: Callable[[Float32, int], Complex] = intrinsic(_load)
store: Callable[[Float32, int, Complex], None] = intrinsic(_store)
broadcast: Callable[[float], Vector] = intrinsic(_broadcast)
# (left, right, then, otherwise): np.where(left < right, then, otherwise).
if_less: Callable[[Vector, Vector | float, Vector, Vector | float], Vector] = intrinsic(_if_less)
