"""Every way to request a derivative, with one shared check: the error bound must hold against FLINT's value."""

import math
import random
import time
from contextlib import suppress
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import mpmath
import numpy as np

from cauchyviz import InputError, derivative, taylor
from cauchyviz.functions.callables.tracing.formula import TracedFormula
from cauchyviz.functions.formula import QUICK_SEARCH_WORK
from cauchyviz.functions.load import load_function, read_point
from cauchyviz.limits import time_limit
from cauchyviz.method.solvers import create_solver

from .callable_formulas import to_callable
from .random_formulas import Case, UnsuitableFormula
from .untraceable import make_untraceable

CALL_NAMES = (
    "default",
    "radius",
    "digits",
    "taylor",
    "notched",
    "notched_radius",
    "traced",
    "numpy",
    "scalar",
    "explorer",
    "numpy_explorer",
    "nodes",
)
_REQUESTED_DIGITS = 20
_BATCH_COUNT = 64
_EXTRA_ORDER_COUNT = 120  # Number of orders beyond n that are summed for the aliasing error.
_ROUND_OFF_TOLERANCE = 1e-10  # Relative to Σ |aₖ|rᵏ⁻ⁿ; a formula may amplify the round-off of its subexpressions.
_REFERENCE_RELATIVE_ERROR = mpmath.ldexp(1, -118)  # FLINT's values are certified to 120 bits.


class CallResult(NamedTuple):
    """The CPU time and the outcome of one call."""

    seconds: float
    digits: float = 0  # Number of correct digits; 0 if there is no result.
    failure: str = ""  # A violated error bound, or an exception other than InputError.
    input_error: str = ""
    known_limitation: str = ""  # The documented limitation of callables that explains a violated bound.


class CallRunner:
    """Runs the calls for one `Case`, which must be made in the order of `CALL_NAMES`.

    Each `call_*` method returns f⁽ⁿ⁾(z0) and its error bound.
    """

    def __init__(self, case: Case):
        self.case, self._rng = case, random.Random(repr(case[:3]))
        self._default_radius = 0.5

    def _differentiate(self, f=None, **options):
        self.result = derivative(f or self.case.formula, self.case.n, z0=self.case.z0, **options)
        return self.result.value, self.result.error

    def call_default(self):
        value_and_bound = self._differentiate()
        self._default_radius = self.result.radius
        return value_and_bound

    def call_radius(self):
        return self._differentiate(radius=self._default_radius * self._rng.choice([0.1, 0.7, 0.95, 1, 1.01, 1.3]))

    def call_digits(self):
        value, error = self._differentiate(digits=_REQUESTED_DIGITS)
        assert not value or error <= abs(value) / 10**_REQUESTED_DIGITS, f"too few digits: {self.result}"
        return value, error

    def call_taylor(self):
        result = taylor(self.case.formula, self.case.n, z0=self.case.z0)
        for k, (midpoint, radius) in enumerate(self.case.balls):
            tolerance = result.errors[k] + radius + _REFERENCE_RELATIVE_ERROR * abs(midpoint)
            assert abs(result.coefficients[k] - midpoint) <= tolerance, f"the bound of order {k} is broken"
        with mpmath.workdps(50):
            return tuple(mpmath.factorial(self.case.n) * values[-1] for values in (result.coefficients, result.errors))

    def call_notched(self):
        return self._differentiate(contour="notched")

    def call_notched_radius(self):
        log_offset = min(self._rng.choice([3, 10, 30]) / (self.case.n + 2), 1)
        return self._differentiate(contour="notched", radius=self._default_radius * math.exp(log_offset))

    def call_traced(self):
        return self._differentiate(to_callable(self.case.formula, vectorised=True))

    def _is_traceable(self):
        with time_limit():
            f = to_callable(self.case.formula, vectorised=True)
            return isinstance(load_function(f, self.case.z0, search_work=QUICK_SEARCH_WORK), TracedFormula)

    def call_numpy(self):
        return self._differentiate(make_untraceable(to_callable(self.case.formula, vectorised=True)))

    def call_scalar(self):
        return self._differentiate(to_callable(self.case.formula, vectorised=False))

    def call_nodes(self):
        """Use a random node count m, which is too small half of the time.

        Assert that the sum equals Σ aₙ₊ⱼₘ rʲᵐ, up to the round-off of its samples.
        """
        n, r = self.case.n, self._default_radius * self._rng.choice([0.1, 0.3, 0.5])
        m = self._rng.randint(1, self._rng.choice([n + 2, 2 * n + 40]))
        value_and_bound = self._differentiate(radius=r, nodes=m)
        if not self.case.compute_coefficients:
            return value_and_bound
        with suppress(UnsuitableFormula):
            terms = [
                a * mpmath.mpf(r) ** (k - n)
                for k, a in enumerate(self.case.compute_coefficients(n + _EXTRA_ORDER_COUNT))
            ]
            abs_sum, tail_sum = (
                mpmath.fsum(summands, absolute=True) for summands in (terms, terms[-_EXTRA_ORDER_COUNT // 2 :])
            )
            distance = abs(self.result.coefficient - mpmath.fsum(terms[n % m :: m]))
            has_decayed = tail_sum < _ROUND_OFF_TOLERANCE * abs_sum
            matches_sum = (
                distance <= _ROUND_OFF_TOLERANCE * abs_sum
                or distance <= self._estimate_sample_error(r, m) / mpmath.mpf(r) ** n
            )
            assert matches_sum or not has_decayed, f"not the sum on {m} nodes"
        return value_and_bound

    def _estimate_sample_error(self, r, m):
        """Return the median error bound of the double-precision samples at `m` nodes on the circle of radius `r`.

        A formula such as log(1 + 1e-30 z) has no correct digit in doubles, so no sum of its samples has one.
        """
        with time_limit():
            samples = self._function.evaluate_doubles(r * np.exp(2j * np.pi * np.arange(m) / m))
            exponent = float(np.max(samples.exponent))
            errors = samples.to_doubles(exponent)[1]
        return mpmath.ldexp(float(np.median(errors)), int(exponent))

    def call_explorer(self, function=None):
        with time_limit():
            reference = create_solver(function or self._function).compute_reference(self.case.n)
        with mpmath.workdps(50):
            value, error = (mpmath.factorial(self.case.n) * x for x in (reference.coefficient, reference.error))
        self.result = SimpleNamespace(value=value, error=error, radius=reference.radius)
        return value, error

    def call_numpy_explorer(self):
        return self.call_explorer(
            load_function(make_untraceable(to_callable(self.case.formula, vectorised=True)), self.case.z0)
        )

    @cached_property
    def _function(self):
        return load_function(self.case.formula, self.case.z0)

    def _find_known_limitation(self, call):
        """Return the documented limitation that affects a callable's samples on the last result's circle, or ""."""
        r, f = self.result.radius, to_callable(self.case.formula, vectorised=call != "scalar")
        w = r * np.exp(2j * np.pi * (np.arange(1009) + 0.3) / 1009)
        with time_limit(math.inf):
            samples = np.array([f(z) for z in read_point(self.case.z0) + w], complex)
            is_missing = ~np.isfinite(samples)
            if is_missing.any():  # The callable may be non-finite between the library's nodes.
                samples[is_missing] = self._compute_exact_samples(w[is_missing])
            scale = mpmath.factorial(self.case.n) / mpmath.mpf(r) ** self.case.n
            # If the circle encloses a detectable singularity, the mean of the samples differs from f(z0).
            mean_error = abs(samples.mean() - self.case.balls[0][0])
            if self._function.is_beyond_radius_limit(r) and mean_error * scale <= 1e3 * self.result.error:
                return "a singularity below the noise"
            return "an error of the callable that is analytic" if self._is_caused_by_samples(samples, w, scale) else ""

    def _compute_exact_samples(self, w):
        """Return f(z0 + `w`) from mpmath; in doubles the formula also calls SciPy, and would share its errors."""
        return self._function.evaluate_to_tolerance(w, 0.0).to_doubles()[0]

    def _is_caused_by_samples(self, samples, w, scale):
        """Return whether the errors of `samples` exceed the bound, or the bound holds without their analytic part."""
        errors = np.zeros_like(samples)
        for offset in range(_BATCH_COUNT):  # mpmath is slow, so work in batches and return early.
            errors[offset::_BATCH_COUNT] = samples[offset::_BATCH_COUNT] - self._compute_exact_samples(
                w[offset::_BATCH_COUNT]
            )
            if np.abs(errors).mean() * scale > self.result.error:
                return True
        analytic_error = (errors * (w / np.abs(w)) ** -self.case.n).mean() * scale
        with mpmath.workdps(50):
            return abs(self.result.value - analytic_error - self.case.exact) <= self.result.error

    def run_call(self, call: str) -> CallResult:
        """Run the method `call_<call>`, and compare its value and error bound with FLINT's value."""
        start_time = time.process_time()
        try:
            with mpmath.workdps(50):
                value, bound = getattr(self, f"call_{call}")()
        except InputError as input_error:
            return CallResult(time.process_time() - start_time, input_error=str(input_error))
        except Exception as error:
            return CallResult(time.process_time() - start_time, failure=repr(error))
        seconds, exact = time.process_time() - start_time, self.case.exact
        with mpmath.workdps(50):
            error = abs(value - exact)
            digits = float(-mpmath.log10(error / abs(exact))) if error and exact else 0 if error else math.inf
            if error <= bound + _REFERENCE_RELATIVE_ERROR * abs(exact) < mpmath.inf:
                return CallResult(seconds, digits)
        is_sampled = call in ("numpy", "scalar", "numpy_explorer") or (call == "traced" and not self._is_traceable())
        if is_sampled and (limitation := self._find_known_limitation(call)):
            return CallResult(seconds, digits, known_limitation=limitation)
        formatted = (mpmath.nstr(x, 8) for x in (value, bound, exact))
        return CallResult(seconds, digits, failure="the bound is broken: {} ± {}, not {}".format(*formatted))
