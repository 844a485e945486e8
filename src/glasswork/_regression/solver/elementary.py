"""exp and log as plain arithmetic, to within a few units in the last place, so that loops over them vectorise."""

import math

import numpy as np

from ..._kernels.compilation import merged_kernel

_LOG_2 = math.log(2)
_EXPONENT_BIAS, _MANTISSA_BITS = 1023, 52
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Taylor's coefficients, the highest first: of exp(r) for |r| < log(2) / 2, and of 2 atanh(s) / s in s^2 < 0.03.
_EXP_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(13)))
_LOG_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))


@merged_kernel
def exp(x: float) -> float:
    """For |x| <= 700."""
    twos = np.rint(x / _LOG_2)
    rest, total = x - twos * _LOG_2, 0.0
    for term in _EXP_SERIES:
        total = total * rest + term
    return total * np.int64(np.int64(np.int32(twos + _EXPONENT_BIAS)) << _MANTISSA_BITS).view(np.float64)


@merged_kernel
def log(x: float) -> float:
    """For a positive x that is not denormal."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    near_one = np.int64(bits - (twos << _MANTISSA_BITS)).view(np.float64)
    s, total = (near_one - 1.0) / (near_one + 1.0), 0.0
    square = s * s
    for term in _LOG_SERIES:
        total = total * square + term
    return total * s + np.int32(twos) * _LOG_2
