"""Load a callable: as a formula if its trace agrees with its samples, and otherwise as a sampled function."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ....limits import InputError
from ....work import MILLION, suspend_work_counting, work_limit
from ...base import MAX_RADIUS, MIN_RADIUS, Function
from ...expansion import Expansion
from ...formula import QUICK_SEARCH_WORK, THOROUGH_SEARCH_WORK, Formula
from ...numbers.scaled import ComplexArray, Scaled
from ...rounded import create_rounded_constant, find_rounded_constants, identify_constant, replace_rounded_constants
from ...simplify import simplify
from ...singularities.search import SingularCenterError
from ...tree import Call, Node, iter_postorder
from ..evaluator import CallableEvaluator
from ..sampled import SampledFunction
from .tracer import trace_expression

# The trace is compared with f at these offsets from z0, in order of distance. None lies on an axis, where cuts are.
_DIRECTIONS = np.exp(1j * (0.4 + math.pi * (3 - math.sqrt(5)) * np.arange(240)))
_CHECK_POINT_COUNT = 12
_CHECK_OFFSETS = np.geomspace(0.01, 12, _CHECK_POINT_COUNT) * _DIRECTIONS[:_CHECK_POINT_COUNT]
_DENSE_OFFSETS = np.geomspace(1e-4, 100, len(_DIRECTIONS)) * _DIRECTIONS  # exp(900(z − 1)) mostly under- or overflows.
_MIN_RELATIVE_OFFSET = 1e-4  # The offsets are scaled up to this fraction of |z0|.
_CHECK_WORK = 40 * MILLION
_MAX_SEARCH_WORK = 20 * MILLION  # Caps the singularity search, which overruns its budget with many denominators.
_SEARCH_OVERRUN_FACTOR = 2
_ERROR_BOUND_FACTOR = 100  # f orders its operations differently from the tree, so its round-off may be larger.
_ARITHMETIC_TOLERANCE = 1e-14  # Relative to the largest value at a check point that is at most as far from z0.
_FUNCTION_TOLERANCE = 1e-10  # Used instead for SciPy's special functions; its complex 2F1 is the least accurate.
_ELEMENTARY_NAMES = ("exp", "log", "sin", "cos", "sinh", "cosh")
_MAX_USABLE_TOLERANCE = 1e-6  # Relative; a comparison with a larger tolerance confirms nothing.
_MIN_USABLE_COUNT = 2
_MIN_NORMAL_VALUE = 1e-290
_PERTURBATION_BITS = 51  # A perturbed constant moves by 2 to 4 units of round-off.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class TracedFormula(Formula):
    """The formula of a callable. `raw_root` is its trace, in which every inexact float is a rounded constant."""

    def __init__(
        self, root: Node, raw_root: Node, center: Node, search_work: int, evaluator: CallableEvaluator
    ) -> None:
        self._evaluator = evaluator
        self.is_vectorized = evaluator.is_vectorized
        self._raw_root = raw_root
        super().__init__(root, center, search_work=search_work)
        self.may_be_real = not self.is_real

    @property
    def evaluations(self) -> int:
        """The number of evaluations of the callable. Evaluating its formula adds none."""
        return self._evaluator.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        pass

    def evaluate_user_code(self, w: ComplexArray) -> Scaled:
        """Call the callable. It may cancel or overflow where its simplified formula does not."""
        values = self._evaluator(self.center + w)
        expected, error_bound = self.evaluate_doubles(w).to_doubles()
        return Scaled(values, np.maximum(error_bound, np.abs(values - expected))).normalize()

    @cached_property
    @suspend_work_counting()
    def perturbed_formula(self) -> Formula | None:
        """The formula with each inexact float moved by a few units of round-off; None if there is no such float."""
        factors: dict[Fraction, Fraction] = {}

        def perturb(value: Fraction, bits: int) -> Node:
            index = len(factors)
            step = (-1) ** index * Fraction(1 - index * _GOLDEN_RATIO % 1 / 2) / 2**_PERTURBATION_BITS
            return create_rounded_constant(value * factors.setdefault(abs(value), 1 + step), bits)

        root = replace_rounded_constants(self._raw_root, perturb)[self._raw_root]
        return Formula(root, self._expansion.center, search_work=QUICK_SEARCH_WORK) if factors else None


class _SampledAfterTrace(SampledFunction):
    """A sampled function whose evaluation count includes the failed trace."""

    def __init__(self, function: Callable[[Any], Any], z0: complex, evaluation_count: int) -> None:
        super().__init__(function, z0)
        self._evaluator.evaluations += evaluation_count


def load_callable(
    function: Callable[[Any], Any], center: Node, z0: complex, search_work: int, radius: float | None = None
) -> Function:
    """Return `function` around `center`, whose value is `z0`. Raise `InputError` if its trace is singular there.

    With `radius`, f is called only on that circle.
    """
    evaluator = CallableEvaluator(function)
    evaluator.evaluations += 1  # The call with the tracer.
    if raw_root := trace_expression(function):
        try:
            root = raw_root
            if find_rounded_constants(root):
                root = replace_rounded_constants(root, identify_constant)[root]
            root = simplify(root)
            if root.depends_on_z and _matches_samples(root, center, evaluator, radius):
                work = min(search_work, _MAX_SEARCH_WORK)
                with work_limit(_SEARCH_OVERRUN_FACTOR * work):
                    formula = TracedFormula(root, raw_root, center, work, evaluator)
                    # A thorough search is for a caller that needs R or a large circle, which samples may still give.
                    needs_full_search = search_work >= THOROUGH_SEARCH_WORK
                    if not (
                        formula.is_search_limited
                        and needs_full_search
                        and formula.convergence_radius < (radius or math.inf)
                    ):
                        return formula
        except SingularCenterError as error:
            raise InputError(f"The callable is not analytic: {error}") from None
        except InputError:  # The tree exceeds a limit of formulas, or f failed at a check point that it may not need.
            pass
    return _SampledAfterTrace(function, z0, evaluator.evaluations)


def _generate_offsets(z0: complex, radius: float | None) -> Iterator[ComplexArray]:
    """Yield sets of check points. The next is used only if f has too few usable values in the earlier ones."""
    if radius is not None and MIN_RADIUS <= radius <= MAX_RADIUS:
        yield radius * _DIRECTIONS[:_CHECK_POINT_COUNT]
    scale = max(1, _MIN_RELATIVE_OFFSET * abs(z0))
    yield scale * _CHECK_OFFSETS
    yield scale * _DENSE_OFFSETS


def _matches_samples(root: Node, center: Node, evaluator: CallableEvaluator, radius: float | None) -> bool:
    """Return whether `root` matches f wherever both are finite. f may have taken another code path for the tracer."""
    steps = list(iter_postorder(root))
    expansion = Expansion(center)
    is_elementary = all(node.name in _ELEMENTARY_NAMES for node in steps if isinstance(node, Call))
    relative_tolerance = _ARITHMETIC_TOLERANCE if is_elementary else _FUNCTION_TOLERANCE
    with work_limit(_CHECK_WORK):
        for offsets in _generate_offsets(expansion.z0, radius):
            actual = evaluator(expansion.z0 + offsets)
            expected, error_bound = expansion.evaluate_doubles(steps, offsets).to_doubles()
            has_values = np.isfinite(actual) & np.isfinite(expected) & (np.abs(actual) > _MIN_NORMAL_VALUE)
            size = np.where(has_values, np.abs(expected), 0)
            tolerance = _ERROR_BOUND_FACTOR * error_bound + relative_tolerance * np.maximum.accumulate(size)
            if (has_values & (np.abs(actual - expected) > tolerance)).any():
                return False
            if np.count_nonzero(tolerance < _MAX_USABLE_TOLERANCE * size) >= _MIN_USABLE_COUNT:
                return True
    return False
