"""The function names of other systems, which must not be parsed as products: `Ei(z)` would become e·i·z."""

import cmath
import math
from functools import cache

import mpmath
import numpy as np
from scipy import special

# Names from MATLAB and Mathematica that NumPy, SciPy and mpmath lack.
_MATLAB_AND_MATHEMATICA_NAMES = """
acosd acotd acscd asecd asind atand cosd cotd cscd secd sind tand besselh coshint cosint dilog ellipke erfcx expint
expm gammainc igamma logint logm nextpow2 nthroot pow2 reallog realpow realsqrt sinhint sinint sqrtm ssinint
wrightomega airyaiprime airybiprime arcgudermannian barnesg cosintegral dawsonf dedekindeta elliptice elliptick
expintegrale expintegralei gudermannian harmonicnumber haversine inverseerf logbarnesg logintegral polygamma
sinintegral subfactorial
"""
_NAMES_PARSED_AS_PRODUCTS = {"isin"}  # NumPy's `isin` is a set membership test; users mean i·sin.


@cache
def get_foreign_names() -> frozenset[str]:
    """Return the function names of NumPy, SciPy, mpmath, cmath, math, MATLAB and Mathematica, in lower case."""
    modules = (np, special, mpmath, cmath, math)
    names = {name.lower() for module in modules for name, value in vars(module).items() if callable(value)}
    return frozenset(
        name for name in names.union(_MATLAB_AND_MATHEMATICA_NAMES.split()) - _NAMES_PARSED_AS_PRODUCTS if len(name) > 1
    )
