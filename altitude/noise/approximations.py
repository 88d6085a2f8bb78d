"""Single-precision stand-ins for Doc 29's functions, built so that loops over them vectorise.

Each polynomial interpolates its function at Chebyshev points; the highest power comes first. Every constant
is wrapped in `f32`, as one plain float would turn the rest of an expression into double precision.
"""

from typing import Any

import numpy as np

from ...data.compiled import compiled_with
from .blocks import Singles
from .equations import FULL_ATTENUATION_M

f32 = np.float32
Single = Any  # a float32 in compiled code; NumPy's stubs cannot follow one through `min`, `max` and `view`

ZERO, ONE, TINY, HUGE = f32(0), f32(1), f32(1e-12), f32(1e30)
OCTAVES_PER_DB = float(np.log2(10) / 10)  # the kernel's levels are log2 of energy

# No reassociation: the order of the arithmetic keeps it accurate. No allocation, so no reference counts.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "nnan", "ninf", "nsz"}, "_nrt": False}
inlined = compiled_with(**OPTIONS, forceinline=True, no_cpython_wrapper=True)
helper = compiled_with(**OPTIONS, no_cpython_wrapper=True)

_LOG2 = np.array([0.043004958, -0.1874886, 0.4094703, -0.70648645, 1.4414924, 1.6514671e-05], f32)
_EXP2 = np.array([0.078967257, 0.22469316, 0.69632477, 0.99990029], f32)
_BY_ANGLE = np.array([-362.19055, 558.4155, -113.20958, -285.91413, 242.00829, -80.424733, 10.857178], f32)
_BY_DISTANCE = np.array([0.27024081, -1.2271445, 2.5922919, -3.357902, 2.7224925, 6.5678476e-05], f32)
_CIRCLE_SEGMENT = np.array([-0.2874752, 1.1189287, -1.9613448, 2.2145811, -1.9887392, 1.5706422], f32)
_FIFTY_DEGREES = f32(0.54374433)  # as tan / (1 + tan)


@inlined
def quintic(c: Singles, x: Single) -> Single:
    """Spelled out, as LLVM will not vectorise a loop that holds another; in pairs, to overlap them."""
    square = x * x
    return ((c[0] * x + c[1]) * square + (c[2] * x + c[3])) * square + (c[4] * x + c[5])


@inlined
def log2(x: Single) -> Single:
    """Within 2e-5, for x > 0: the exponent's bits, plus a polynomial in the mantissa."""
    bits = f32(x).view(np.int32)
    mantissa = np.int32((bits & 0x7FFFFF) | 0x3F800000).view(np.float32)
    return f32(np.int32((bits >> 23) - 127)) + quintic(_LOG2, mantissa - ONE)


@inlined
def exp2(x: Single) -> Single:
    """Within 0.012 %. The argument is held to +/-60, so that products of the result stay normal numbers."""
    held = min(max(x, f32(-60)), f32(60))
    whole = np.floor(held)
    part = held - whole
    mantissa = (_EXP2[0] * part + _EXP2[1]) * (part * part) + (_EXP2[2] * part + _EXP2[3])
    return np.int32(f32(mantissa).view(np.int32) + (np.int32(whole) << 23)).view(np.float32)


@inlined
def lateral_attenuation(above_m: Single, lateral_m: Single) -> Single:
    """G(l) A(beta) in octaves, within 0.002 dB. A is a polynomial in tan / (1 + tan): no arctangent."""
    above = max(above_m, ZERO)
    angle = min(above / (above + lateral_m + TINY), _FIFTY_DEGREES)
    reach = min(lateral_m * f32(1 / FULL_ATTENUATION_M), ONE)
    return (
        (quintic(_BY_ANGLE, angle) * angle + _BY_ANGLE[6])
        * quintic(_BY_DISTANCE, reach)
        * f32(OCTAVES_PER_DB)
    )


@inlined
def noise_fraction(start: Single, length: Single) -> Single:
    """(h(a2) - h(a1)) / pi, for a1 = start and a2 = start + length, within 0.02 % however far away.

    The difference cancels in single precision. With d = atan a2 - atan a1 and n = (1 + a1^2)(1 + a2^2) it
    equals (d - sin d cos d) + 2 length / n, a sum of two positive terms, where sin d = length / sqrt n and
    cos d = (1 + a1 a2) / sqrt n. For an acute d the bracket is sin^3 d times a smooth function of cos d.
    """
    end = start + length
    inverse = ONE / np.sqrt((ONE + start * start) * (ONE + end * end))
    sine, cosine = length * inverse, (ONE + start * end) * inverse
    acute = sine * sine * sine * quintic(_CIRCLE_SEGMENT, abs(cosine))
    bracket = acute if cosine >= ZERO else f32(np.pi) - acute
    return (bracket + f32(2) * sine * inverse) * f32(1 / np.pi)
