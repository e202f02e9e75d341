"""Sets of up to 64 advisories, held as the bits of one signed 64-bit integer."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic, overload

from auditor.jit import inlined


def lowest_bit(bits: int) -> int:
    """The position of the lowest bit that is set. At least one must be."""
    assert bits != 0
    return (int(bits) & -int(bits)).bit_length() - 1


@intrinsic
def _count_trailing_zeros(_typing_context: Any, _bits: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        count = builder.cttz(arguments[0], context.get_constant(numba.boolean, False))
        return builder.and_(count, context.get_constant(numba.int64, 63))  # shows the compiler that it is not negative

    return numba.int64(numba.int64), generate


@overload(lowest_bit, strict=False, jit_options={"forceinline": True})
def _compile_lowest_bit(bits: Any) -> Callable[[Any], Any]:
    return lambda bits: _count_trailing_zeros(bits)  # type: ignore[call-arg]


@inlined
def pop_lowest(bits: int) -> tuple[int, int]:
    """Split a set that is not empty into its lowest member and the rest."""
    return lowest_bit(bits), bits & (bits - 1)


@inlined
def has_at_most_one(bits: int) -> bool:
    return bits & (bits - 1) == 0
