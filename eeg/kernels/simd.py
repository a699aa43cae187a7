"""Vectors of float32 for Numba, and the decorators that compile code with them.

Left to itself, LLVM will not vectorise an FFT butterfly, whose loads and stores might overlap.
These vectors become one or more of the processor's registers. No operation mixes lanes, so where
each lane holds a different signal, a signal's result cannot depend on its neighbours.
"""

import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped, unused-ignore]
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from eeg.arrays import Complex64, Float32
from eeg.kernels.cache import KernelCache

LANES = 16
# The lanes of a complex vector. With more, a butterfly would not fit in the registers of AVX2.
SIGNALS = 8
_CACHE_LINE_BYTES = 64
_MANTISSA_BITS = 23
_ROOT_HALF_BITS = int(np.float32(0.5**0.5).view(np.int32))
_VECTOR = ir.VectorType(ir.FloatType(), LANES)

# Vectors exist only inside compiled code, where they behave like arrays of one dimension.
Vector = Float32
Complex = tuple[Vector, Vector]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the code on disk if there is anywhere to write it."""
    kernel = numba.njit(function, nogil=True, no_cfunc_wrapper=True)
    with suppress(RuntimeError):  # Both the package and the user's cache folder are read-only.
        kernel._cache = KernelCache(function)
    return cast(_Function, kernel)


def inlined(function: _Function) -> _Function:
    """Let compiled code call `function`, which becomes part of it and may not allocate arrays."""
    # Without Numba's runtime, passing an array does not count references to it.
    register = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    return cast(_Function, register(function))


def empty_buffer(points: int) -> Float32:
    """Make a buffer for `load` and `store`: (points, 2, SIGNALS), real parts before imaginary ones.

    It starts on a cache line, so that no vector straddles two.
    """
    count = points * 2 * SIGNALS
    spare = np.empty(count + 2 * SIGNALS, np.float32)
    start = -spare.ctypes.data % _CACHE_LINE_BYTES // spare.itemsize
    return spare[start : start + count].reshape(points, 2, SIGNALS)


class _VectorType(types.Type):  # type: ignore[misc, unused-ignore]
    def __init__(self, lanes: int) -> None:
        super().__init__(f"float32x{lanes}")
        self.lanes = lanes


def _vector_model(manager: Any, kind: _VectorType) -> Any:
    return models.PrimitiveModel(manager, kind, ir.VectorType(ir.FloatType(), kind.lanes))


register_model(_VectorType)(_vector_model)
_vector = _VectorType(LANES)
_complex = types.UniTuple(_VectorType(SIGNALS), 2)
_buffer = types.Array(types.float32, 3, "C")


def _result_type(*operands: Any) -> Any:
    """Return the type of the vectors among `operands`, or None if there is not exactly one."""
    kinds = {kind for kind in operands if isinstance(kind, _VectorType)}
    return kinds.pop() if len(kinds) == 1 else None


def _fill_lanes(builder: Any, number: Any, lanes: int) -> Any:
    empty = ir.VectorType(ir.FloatType(), lanes)(None)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    all_from_lane_0 = ir.VectorType(ir.IntType(32), lanes)(None)
    return builder.shuffle_vector(first, first, all_from_lane_0)


def _as_vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Return the arguments of a call, with each plain number copied to all lanes."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, _VectorType):
            number = context.cast(builder, value, kind, types.float32)
            value = _fill_lanes(builder, number, signature.return_type.lanes)
        vectors.append(value)
    return vectors


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return _result_type(left, right)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _as_vectors(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=["contract"])  # Allows FMA.

    type_callable(operation)(lambda _context: result_type)
    lower_builtin(operation, _VectorType, _VectorType)(emit)
    lower_builtin(operation, _VectorType, types.Number)(emit)
    lower_builtin(operation, types.Number, _VectorType)(emit)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


def _address_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _load_at(_typing: Any, array: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address_at(context, builder, signature, values), align=4)

    return _vector(array, types.intp), emit


def _store_at(_typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address_at(context, builder, signature, values), align=4)

    return types.void(array, types.intp, _vector), emit


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f32", fnty=kind)
        operands = _as_vectors(context, builder, signature, values)
        return builder.call(function, operands, fastmath=["nnan"])

    return emit


def _maximum(_typing: Any, left: Any, right: Any) -> Any:
    return _vector(left, right), _llvm_function("maxnum")


def _square_root(_typing: Any, value: Any) -> Any:
    return _vector(value), _llvm_function("sqrt")


square_root: Callable[[Vector], Vector] = intrinsic(_square_root)
# For numbers that are not NaN. With `if_less`, LLVM may choose a masked store, which is slow.
maximum: Callable[[Vector, Vector | float], Vector] = intrinsic(_maximum)
# (array, offset): `array.flat[offset : offset + LANES]` of contiguous float32, also unchecked.
load_at: Callable[[Float32, int], Vector] = intrinsic(_load_at)
store_at: Callable[[Float32, int, Vector], None] = intrinsic(_store_at)


def _addresses(context: Any, builder: Any, buffer: Any, point: Any) -> list[Any]:
    """Return pointers to the real and the imaginary vector of one point of a buffer."""
    data = context.make_array(_buffer)(context, builder, buffer).data
    vectors = builder.bitcast(data, ir.VectorType(ir.FloatType(), SIGNALS).as_pointer())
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


def _load_number(_typing: Any, numbers: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        number = builder.load(builder.gep(data, [values[1]]))
        parts = [_fill_lanes(builder, builder.extract_value(number, i), SIGNALS) for i in (0, 1)]
        return context.make_tuple(builder, _complex, parts)

    return _complex(types.Array(types.complex64, 1, "C"), types.intp), emit


def _bits(builder: Any, vector: Any) -> Any:
    return builder.bitcast(vector, ir.VectorType(ir.IntType(32), vector.type.count))


def _flip_sign(_typing: Any, vector: Any, signs: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector, signs = (_bits(builder, value) for value in values)
        sign_bits = builder.and_(signs, signs.type([1 << 31] * signs.type.count))
        return builder.bitcast(builder.xor(vector, sign_bits), values[0].type)

    return vector(vector, signs), emit


def _split_exponent(_typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = _bits(builder, values[0])
        lanes = bits.type.count
        shift = bits.type([_MANTISSA_BITS] * lanes)
        exponent = builder.ashr(builder.sub(bits, bits.type([_ROOT_HALF_BITS] * lanes)), shift)
        mantissa = builder.sub(bits, builder.shl(exponent, shift))
        floats = values[0].type
        parts = [builder.bitcast(mantissa, floats), builder.sitofp(exponent, floats)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(vector, 2)(vector), emit


def _broadcast(_typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vectors(context, builder, signature, values)[0]

    return _vector(number), emit


def _if_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, then, otherwise = _as_vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)

    return _result_type(left, right, then, otherwise)(left, right, then, otherwise), emit


# (buffer, point): the complex vector there. Bounds are not checked, here or in `store`.
load: Callable[[Float32, int], Complex] = intrinsic(_load)
store: Callable[[Float32, int, Complex], None] = intrinsic(_store)
# (numbers, index): that number in all lanes of a complex vector, also unchecked.
load_number: Callable[[Complex64, int], Complex] = intrinsic(_load_number)
# (vector, signs): `vector`, negated in the lanes where `signs` is negative.
flip_sign: Callable[[Vector, Vector], Vector] = intrinsic(_flip_sign)
# (m, e) such that a positive and finite vector is m * 2^e, with m from sqrt(1/2) to sqrt(2).
split_exponent: Callable[[Vector], tuple[Vector, Vector]] = intrinsic(_split_exponent)
broadcast: Callable[[float], Vector] = intrinsic(_broadcast)
# (left, right, then, otherwise): np.where(left < right, then, otherwise).
if_less: Callable[[Vector | float, Vector | float, Vector, Vector | float], Vector]
if_less = intrinsic(_if_less)
