"""Conversion of the random formulas to callables, as users write them with NumPy and SciPy, or with cmath."""

import cmath

import numpy as np
from scipy import special

from cauchyviz.functions.special import hypergeometric, partitions, series

_ELEMENTARY = "exp log sqrt sin cos tan sinh cosh tanh asin atan asinh atanh".split()  # noqa: SIM905


def _evaluate_kernel(kernel, u, *parameters):
    """Evaluate the library's own `kernel` at `u`, for a function that SciPy lacks. The reference is still FLINT."""
    g = kernel(np.atleast_1d(u) + 0j, *parameters)
    return (g.value * np.exp(g.log_scale + g.exponent * np.log(2))).reshape(np.shape(u))[()]


def _evaluate_qpochhammer(a, q=None):
    return (
        _evaluate_kernel(partitions.evaluate_euler, a)
        if q is None
        else _evaluate_kernel(series.qpochhammer, a, complex(q))
    )


_SPECIAL = {name: getattr(special, name) for name in ("erf", "erfc", "gamma", "loggamma", "lambertw")} | {
    "fresnels": lambda u: special.fresnel(u)[0],
    "fresnelc": lambda u: special.fresnel(u)[1],
    "airyai": lambda u: special.airy(u + 0.0)[0],
    "airybi": lambda u: special.airy(u + 0.0)[2],
    "besselj": special.jv,
    "besseli": special.iv,
    "bessely": special.yv,
    "besselk": special.kv,
    "digamma": special.psi,
    **{f"spherical_{letter}n": getattr(special, f"spherical_{letter}n") for letter in "jyik"},
    # SciPy's zeta runs for minutes at |u| ≥ 1e4, so those arguments give NaN.
    "zeta": lambda u: special.zeta(np.where(np.abs(u) < 1e4, u, np.nan))[()],
    "hyper": lambda upper, lower, u: _evaluate_kernel(
        hypergeometric.evaluate_hyper, u, map(complex, upper), map(complex, lower)
    ),
    "qpochhammer": _evaluate_qpochhammer,
    "pi": np.pi,
    "i": 1j,
}


def to_callable(formula, *, vectorised):
    """Return the trusted `formula` as a Python function of z that uses NumPy if `vectorised`, and otherwise cmath."""
    module = np if vectorised else cmath
    namespace = _SPECIAL | {name: getattr(module, name) for name in _ELEMENTARY} | {"sec": lambda u: 1 / module.cos(u)}
    function = eval(f"lambda z: {formula.replace('^', '**')}", namespace)
    return function if vectorised else lambda z: function(complex(z))


class CountingCallable:
    """A wrapper of f that counts its evaluation points and records their moduli in `radii`.

    A tracer has no modulus, so the library always samples this callable.
    """

    def __init__(self, f):
        self.f, self.evaluation_count, self.radii = f, 0, set()

    def __call__(self, z):
        self.evaluation_count += np.size(z)
        self.radii |= set(np.round(np.abs(np.ravel(z)), 9))
        return self.f(z)
