"""The interface through which the numerical method uses f, whether it is a formula or a callable.

A formula's disc of convergence is known from construction. A callable's is found by sampling, as far as each task
needs. So the methods named `find_…`, `measure_…` and `check_…` may evaluate f; properties and `is_…` methods never do.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from ..limits import InputError
from .numbers.precise import Context, MpNumber, evaluate_to_full_precision
from .numbers.scaled import ComplexArray, FloatArray, Scaled
from .tree import Node

SingularityKind = Literal["pole", "branch point", "essential singularity", "branch cut", "natural boundary"]
RADIUS_LIMIT_RTOL = 1e-12  # A radius within this relative distance of R counts as R.
# A relative margin that exceeds the error of a callable's estimated R, and costs 0.003 digits of κ at n = 30.
RADIUS_LIMIT_MARGIN = 2e-4
MIN_RADIUS = 1e-300  # The radius limits are the range of doubles, less a small margin.
MAX_RADIUS = 1e305
RADIUS_RANGE_MESSAGE = "The radius r must be a positive, finite number between 1e-300 and 1e305"
_MAX_LISTED_SINGULARITIES = 2  # If there are more, a message lists only the first of each kind.
_CUT_CONTACT_DIGITS = 3  # The circle is tangent to the cut, so the contact point is far less accurate than the radius.


@dataclass(frozen=True)
class Singularity:
    """The position and kind of a singularity of f."""

    offset: complex  # Relative to the expansion point.
    kind: SingularityKind


class ContourDomain(Protocol):
    """The values, singular points and cuts of f outside its disc of convergence, as needed for a contour there."""

    search_radius: float  # The distance from z0 up to which `singular_points` is complete.
    singular_points: ComplexArray  # The offsets of the singular points, nearest first.

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        """Return the analytic continuation of f at the offsets `w`."""

    def find_blocked_points(self, loop: ComplexArray) -> np.ndarray:
        """Return a mask of the points at which the closed path `loop` crosses a cut."""


class Function(ABC):
    """f around its expansion point z0. Every method takes offsets w = z − z0."""

    center: complex = 0j
    is_real: bool = False  # Whether the Taylor coefficients are known to be real.
    evaluations: int = 0  # The number of points at which f has been evaluated so far.

    # Accuracy and reliability. `callables.black_box` overrides these for a callable.
    max_bits: float = math.inf  # The highest precision in which f can be evaluated.
    may_be_real: bool = False  # Whether the coefficients may be real although `is_real` is False.
    may_be_undefined: bool = False  # Whether evaluation may fail even where f is analytic.
    is_radius_limit_exact: bool = True  # Whether the radius limit is R, or the search radius that substitutes for R.
    is_vectorized: bool = True  # Whether the user's own code for f takes an array of points.
    noise_cause: str = "the formula itself cancels, or magnifies round-off"

    @abstractmethod
    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        """Return f(z0 + w) in hardware arithmetic, with an error bound that may be large or infinite."""

    def evaluate_nodes(self, w: ComplexArray) -> Scaled:
        """Return f at the quadrature nodes `w`.

        The values are those of `evaluate_doubles`, except that the few that are not finite or are far less accurate
        than the others, as near a removable singularity, are recomputed by another method.
        """
        return self.evaluate_doubles(w)

    def evaluate_to_tolerance(self, w: ComplexArray, tolerance: float) -> Scaled:
        """Return f at `w`, if possible with errors below `tolerance` times the largest modulus on the last axis."""
        return self.evaluate_nodes(w)

    def evaluate_user_code(self, w: ComplexArray) -> Scaled:
        """Return f at `w` as the user's own code computes it, if that differs from `evaluate_doubles`."""
        return self.evaluate_doubles(w)

    def copy_without_history(self) -> "Function":
        """Return an equal function whose results do not depend on what has been computed with this one."""
        return self

    def refine_log_modulus(
        self, w: ComplexArray, log_modulus: FloatArray, log_error: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return `log_modulus` (log |f| at `w`) and `log_error`, replaced by more accurate values if available."""
        return log_modulus, log_error

    def evaluate_exact_points(self, w: ComplexArray) -> Scaled:
        """Return f at the unperturbed points `w`; the complex step depends on their tiny imaginary parts."""
        return self.evaluate_nodes(w)

    def evaluate_mpmath(self, ctx: Context, w: MpNumber) -> MpNumber:
        """Return f(z0 + w) in the working precision of `ctx`."""
        raise NotImplementedError

    def estimate_mpmath_work(self, bits: int) -> float:
        """Return a lower bound on the work of one `evaluate_mpmath` call with a precision of `bits`."""
        return 0.0

    def evaluate_to_full_precision(self, ctx: Context, w: MpNumber) -> MpNumber:
        """Return f(z0 + w) accurate to the precision of `ctx`, despite cancellation or a removable singularity."""
        return evaluate_to_full_precision(self.evaluate_mpmath, ctx, w)

    @property
    def convergence_radius(self) -> float:
        """The radius R of the largest disc around z0 in which f is analytic, as far as it is known."""
        return np.inf

    def find_convergence_radius(self) -> float:
        """Return R, after completing any search that is needed to determine it."""
        return self.convergence_radius

    @property
    def is_polynomial(self) -> bool:
        """Whether the samples so far show that f is a polynomial. False is inconclusive."""
        return False

    @property
    def is_search_limited(self) -> bool:
        """Whether `convergence_radius` is only the radius that the singularity search reached, a lower bound on R."""
        return False

    @property
    def singularity_angles(self) -> FloatArray:
        """The angles at which the circle |w| = R meets singularities."""
        return np.empty(0)

    @property
    def singularities(self) -> tuple[Singularity, ...]:
        """The known singularities on the circle |w| = R."""
        return ()

    @property
    def beta(self) -> float:
        """β, where the strongest singularity on |w| = R behaves like (z − p)^β."""
        return np.nan

    def compute_singularity_exponents(self) -> list[float]:
        """Return β for each singularity, more accurately than `beta`; NaN where f does not behave like a power."""
        return [np.nan] * len(self.singularities)

    def find_unusual_kinds(self) -> set[SingularityKind]:
        """Return the kinds of singularity on |w| = R that are neither poles nor branch points."""
        return set()

    def find_exterior_region(self, distance: float) -> ContourDomain:
        """Return the singularities and cuts within `distance` of z0, where `distance` > R."""
        raise NotImplementedError

    def get_expression_tree(self) -> Node:
        """Return the expression tree of f. Raises `InputError` if f is known only by its samples."""
        raise InputError("A power series can't get inside a function that is known only by its samples.")

    @property
    def is_finite_on_boundary(self) -> bool:
        """Whether f is known to be bounded on the circle |w| = R."""
        if self.is_search_limited:
            return True
        kinds = {singularity.kind for singularity in self.singularities}
        is_unbounded = kinds & {"pole", "essential singularity", "natural boundary"}
        return not is_unbounded and (kinds == {"branch cut"} or self.beta > 0)

    def find_radius_limit(self, n: int) -> float:
        """Return R, or a smaller radius that still exceeds the optimal radius for order `n`."""
        return self.convergence_radius

    def is_coefficient_zero(self, n: int) -> bool:
        """Return whether aₙ = 0 follows from the structure of f. False is inconclusive."""
        return False

    def iter_better_conditioned(self, orders: Iterable[int]) -> Iterator[tuple["Function", list[int]]]:
        """Yield better-conditioned functions, each with those of `orders` at which it has f's coefficients."""
        yield from ()

    def measure_log_noise(self, r: float) -> float:
        """Return the log of the error in a mean over |w| = `r` that the bounds of `evaluate_doubles` do not cover."""
        return -np.inf

    def get_max_node_count(self, r: float, n: int) -> float:
        """Return a node count beyond which the sum for order `n` at radius `r` is known not to improve."""
        return math.inf

    def check_radius(self, r: float) -> None:
        """Raise `InputError` unless the circle of radius `r` lies inside the disc of convergence or on its boundary."""
        check_radius_range(r)
        if self.is_beyond_radius_limit(r):
            raise InputError(
                f"r = {r:.10g} lies beyond R = {self.convergence_radius:.10g}. {self.describe_radius_limit()}"
            )

    def is_beyond_radius_limit(self, r: float) -> bool:
        return r > self.convergence_radius * (1 + RADIUS_LIMIT_RTOL)

    def is_on_boundary(self, r: FloatArray | float) -> np.ndarray:
        """Return a mask of the radii `r` (all at most R) whose circles are known to pass through a singularity."""
        return np.asarray(r >= self.convergence_radius * (1 - RADIUS_LIMIT_RTOL)) & (not self.is_search_limited)

    def describe_radius_limit(self) -> str:
        """Return a sentence for the user that says what limits the radius."""
        if self.is_search_limited:
            return (
                f"f is analytic at least up to |z − z0| = {format_point(self.convergence_radius)}. The search for "
                "singularities could see no further, so circles stay inside that, and it stands in for R."
            )
        if not self.singularities:
            return (
                "f is entire." if self.convergence_radius == np.inf else "Past it, the samples of f are not analytic."
            )
        first = self.singularities[0]
        location = format_point(self.center + first.offset, abs(first.offset))
        if first.kind == "branch cut":
            contact_point = format_point(self.center + first.offset, abs(first.offset), _CUT_CONTACT_DIGITS)
            return (
                "The cut of a principal branch comes before any singularity, so R = "
                f"{format_point(self.convergence_radius)} ends there, near z = {contact_point}. "
                "The series may reach further."
            )
        if first.kind == "natural boundary":
            return f"f has a natural boundary, a wall of singularities, through z = {location}."
        return f"f has {self._describe_singularities()}."

    def _describe_singularities(self) -> str:
        """Return a phrase that lists the singularities on |w| = R; if there are many, only the first of each kind."""
        listed = list(self.singularities)
        if len(listed) > _MAX_LISTED_SINGULARITIES:
            kinds = [singularity.kind for singularity in listed]
            listed = [singularity for index, singularity in enumerate(listed) if singularity.kind not in kinds[:index]]
        descriptions = [
            f"{prepend_article(singularity.kind)} at z = "
            f"{format_point(self.center + singularity.offset, abs(singularity.offset))}"
            for singularity in listed
        ]
        if len(descriptions) < len(self.singularities):
            return f"{', '.join(descriptions)}, and further singularities as far from z0"
        return " and ".join(descriptions)


def check_radius_range(r: float) -> None:
    """Raise `InputError` unless `MIN_RADIUS` ≤ `r` ≤ `MAX_RADIUS`."""
    if not MIN_RADIUS <= r <= MAX_RADIUS:
        raise InputError(f"{RADIUS_RANGE_MESSAGE}, not {r:g}.")


def prepend_article(kind: SingularityKind) -> str:
    return ("an " if kind[0] == "e" else "a ") + kind


def format_point(z: complex, scale: float = 0.0, digits: int = 6) -> str:
    """Format `z` to `digits` digits, omitting a component that is negligible relative to `scale` (default |z|)."""
    threshold = 10.0 ** -(digits + 1) * (scale or abs(z))
    real, imag = (x if abs(x) > threshold else 0.0 for x in (z.real, z.imag))
    if not imag:
        return f"{real:.{digits}g}".replace("-", "−")
    imag_text = f"{imag:+.{digits}g}i".replace("+1i", "+i").replace("-1i", "-i")
    return (f"{real:.{digits}g}{imag_text}" if real else imag_text.removeprefix("+")).replace("-", "−")
