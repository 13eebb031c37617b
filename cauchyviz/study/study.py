"""`Study`: the `OrderAnalysis` of one function and order n, with the `SumSettings` and `RadiusSlider` of a view."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..functions.base import MAX_RADIUS, Function
from ..functions.load import FunctionLike, Point, load_function, read_radius
from ..functions.numbers.scaled import DOUBLE_BITS, FloatArray
from ..limits import MAX_APP_NODES, MAX_APP_ORDER, InputError, time_limit, validate_integer
from ..method.double_precision import FIXED_RADIUS_DENSITY
from ..method.estimate import Estimate
from ..method.kappa.modulus import compute_log_mean_modulus
from ..method.kappa.optimal import find_optimal_radius, find_quasi_optimal_radius
from ..method.radius import MaxModulusTable
from ..method.solvers import create_solver
from .best_radius import find_best_convergent_radius, find_fallback_radius, to_usable_radius
from .frames import Frame
from .labels import choose_label
from .order import OrderAnalysis
from .settings import PastMode, SumSettings
from .slider import RadiusSlider
from .slider_extension import find_slider_extension
from .slider_range import compute_slider_range
from .sums import SumEvaluator


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Study(SumEvaluator):
    """One function at one order n: its accurate coefficient, its best circles, and the sum on any circle.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The order, from 0 to 100,000.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.
    bits : {53, 24, 11}, optional
        The arithmetic of the sums: double, single or half precision.
    past : {"", "circle", "notched"}, optional
        Allows radii beyond the radius of convergence, on a plain circle or on one notched around the singularities.
    label : str, optional
        The name of f in titles and legends; by default the formula, or the callable's ``__name__``.

    Attributes
    ----------
    optimal, quasi_optimal : float
        r*(n) and r◇(n). Either may be 0, R or infinity.
    best : float or None
        The best circle on which the sum converges: r*, or just inside it if r* is R or next to it.

    See Also
    --------
    Condition, Integrand, Landscape : Panels, which turn a study and a frame into a figure.

    References
    ----------
    Bornemann, arXiv:0910.1841, §4 and §7.

    Examples
    --------
    >>> study = Study("exp(z)", 100)
    >>> round(study.optimal, 3), round(study.at(200).lost, 2)
    (100.501, 13.18)
    """

    name: str = field(init=False)
    quasi_optimal: float = field(init=False)
    slider: RadiusSlider = field(init=False)

    def __init__(
        self,
        f: FunctionLike,
        n: int,
        *,
        z0: Point = 0,
        bits: int = DOUBLE_BITS,
        past: PastMode = "",
        label: str | None = None,
    ) -> None:
        name = choose_label(f, label)
        n = validate_integer(n, "n", 0, MAX_APP_ORDER)
        settings = SumSettings(bits, past)
        with time_limit():
            function = load_function(f, z0)
            estimate, is_final = create_solver(function).compute_initial_estimate(n)
            study = build_study(function, n, estimate, name, is_estimate_final=is_final)
        vars(self).update(vars(study.apply_settings(settings)))

    @property
    def optimal(self) -> float:
        return self.order.optimal

    @property
    def best(self) -> float | None:
        return self.order.best_radius

    def replace_fields(self, **changes: Any) -> "Study":
        """Return a copy with the fields in `changes` replaced."""
        return _assemble_study(**(vars(self) | changes))

    def apply_settings(self, settings: SumSettings) -> "Study":
        """Return a copy with `settings` and a matching slider. Raise `InputError` if f does not allow
        `settings.past`.
        """
        slider = replace(self.slider, outer_end=None)
        if not settings.past or self.radius_limit == math.inf:
            return self.replace_fields(settings=replace(settings, past=""), slider=slider, notches=None)
        with time_limit():
            outer_end, notches = find_slider_extension(
                self.order, settings.past, reaches_limit=slider.build_scale().reaches_limit
            )
        return self.replace_fields(settings=settings, slider=replace(slider, outer_end=outer_end), notches=notches)

    def extend_to_radius(self, r: float) -> "Study":
        """Return a study whose slider and figures include the plain circle of radius `r`, however far past R."""
        slider = self.slider if self.notches else self.slider.extend_to_radius(r)
        return self if slider is self.slider else self.replace_fields(slider=slider)

    def check_radius(self, r: float) -> None:
        """Raise `InputError` if `r` is not a valid radius for f under the current `settings.past`."""
        if not (self.settings.past and self.radius_limit < r < MAX_RADIUS):
            self.f.check_radius(r)

    def at(self, r: Point, *, nodes: int | None = None) -> Frame:
        """Compute the trapezoidal sum on the circle of radius `r`, the same sum as `derivative(..., radius=r)`.

        Parameters
        ----------
        r : number or str
            The radius.
        nodes : int, optional
            The number of points on the circle, at most 1,000,000. By default it is chosen automatically.

        Returns
        -------
        Frame
            Its field `computed` is aₙ as that sum gives it, and `lost` is log₁₀ κ(n, r).

        Examples
        --------
        >>> round(float(Study("1/(1 - 2z)", 3).at(0.25).computed.real), 9)
        8.0
        """
        if not isinstance(r, float):
            with time_limit():
                r = read_radius(r)
        self.check_radius(r)
        if nodes is not None:
            nodes = validate_integer(nodes, "nodes", 1, MAX_APP_NODES)
        if nodes and self.notches and self.is_past_limit(r):
            raise InputError("A notched circle has no equally spaced nodes. Leave m on auto, or take a plain circle.")
        return self.resample_frame(self.compute_frame(r, self._compute_heights_or_nan(np.array([r], float))[0]), nodes)

    def compute_frames(self, radii: FloatArray, nodes: int | None = None) -> list[Frame]:
        """Return a frame for each of `radii`, omitting the circles whose sum raises `InputError`."""
        frames = []
        for r, height in zip(radii.tolist(), self._compute_heights_or_nan(radii), strict=True):
            with time_limit(), suppress(InputError):
                frames.append(self.resample_frame(self.compute_frame(r, height), nodes))
        return frames

    def _compute_heights_or_nan(self, radii: FloatArray) -> list[float]:
        """Return `Frame.log10_condition` for each of `radii`; NaN for those past R."""
        heights = np.full(len(radii), np.nan)
        is_inside = np.array([not self.is_past_limit(r) for r in radii], bool)
        with time_limit():
            heights[is_inside] = self.order.compute_log10_conditions(radii[is_inside])
        return heights.tolist()


def _assemble_study(**field_values: Any) -> Study:
    """Create a `Study` from `field_values`, bypassing the public constructor, which takes f and n."""
    study = object.__new__(Study)
    vars(study).update(field_values)
    return study


def compute_covering_order(n: int) -> int:
    """Return an order whose optimal radius is so large that order `n` loses every digit there."""
    return 3 * n + 50


def build_study(f: Function, n: int, estimate: Estimate, name: str, *, is_estimate_final: bool = True) -> Study:
    """Return the study of `f` at order `n`, given aₙ in `estimate`; see `OrderAnalysis`."""
    # Extend a callable's radius limit to the circles that lose every digit, if it can be evaluated that far out.
    with suppress(InputError):
        f.find_radius_limit(compute_covering_order(n))
    optimal = find_optimal_radius(f, n)
    quasi_optimal = find_quasi_optimal_radius(f, n)
    max_modulus_table = MaxModulusTable(f, n, FIXED_RADIUS_DENSITY)
    best_radius = find_best_convergent_radius(max_modulus_table, optimal)
    initial_radius = best_radius or find_fallback_radius(max_modulus_table)
    marked_radii = {
        "optimal": to_usable_radius(max_modulus_table, optimal),
        "quasi": to_usable_radius(max_modulus_table, quasi_optimal),
    }
    focus_radius = marked_radii["optimal"] or initial_radius
    log_min_mean = float(compute_log_mean_modulus(f, np.array([focus_radius]))[0]) - n * math.log(focus_radius)
    order = OrderAnalysis(max_modulus_table, estimate, optimal, best_radius, log_min_mean, is_estimate_final)

    marks = {mark: r for mark, r in marked_radii.items() if r}
    slider = RadiusSlider(
        n,
        max_modulus_table.radius_limit,
        f.is_radius_limit_exact,
        initial_radius,
        focus_radius,
        marks,
        *compute_slider_range(order, focus_radius),
    )
    return _assemble_study(
        order=order, settings=SumSettings(), notches=None, name=name, quasi_optimal=quasi_optimal, slider=slider
    )
