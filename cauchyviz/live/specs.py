"""`Spec` describes what a live view shows, and `ViewModel` holds the study and the panels for it."""

import hashlib
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..figures import PANELS, Condition, Integrand, Landscape, NodeErrors, style
from ..figures.alternative_methods import ComplexStep, Differences
from ..figures.error_guides import BEST_STEP_LABEL
from ..figures.growth import Indicator
from ..figures.panel import Panel, PlaceholderPanel
from ..functions.load import read_radius, read_real
from ..functions.numbers.formatting import format_ordinal, format_power_of_ten
from ..functions.numbers.scaled import DOUBLE_BITS
from ..limits import ComputationAborted, InputError, time_limit
from ..study.alternative_methods import CENTRAL_DIFFERENCE, compute_min_step, is_difference_quotient
from ..study.best_radius import to_usable_radius
from ..study.best_step import BestStep, find_best_step
from ..study.frames import Frame
from ..study.function_spec import FunctionSpec, get_function, get_study
from ..study.growth_laws import find_growth_law
from ..study.parameters import ParameterSlider
from ..study.scale import RadiusScale
from ..study.settings import PastMode, SumSettings
from ..study.study import Study
from ..study.sums import SumEvaluator
from ..study.user_functions import apply_evaluation_budget
from ..work import suspend_work_counting
from .goal import Goal
from .readout import Readout

_TO_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MAX_Z0_CHARACTERS = 16  # A longer z0 appears as "z0" in the task description.
MAX_EXPENSIVE_PANEL_ORDER = 2000
_EXPENSIVE_PANELS = ("nodes", "aliases", "transform")
_RESAMPLING_PANELS = ("nodes", "differences", "complex-step")  # They evaluate f at other points than a frame's nodes.
_STEP_PANELS = {Differences.name, ComplexStep.name}
_SLIDER_POSITION_COUNT = 200  # A slider position such as @0.3 snaps to one of this many radii.
_KAPPA_CEILING_FACTOR = 1.6  # The κ axis limit, as a multiple of the digits lost at a lesson's radius.
READOUT_PARTS = ("value", "digits", "kappa", "errors", "nodes", "radii", "verdict")

# A view is computed in stages. Each adds to the one before, and changes nothing that it has shown.
FIRST_STAGE = 1  # κ, the integrand and the computed value
MEASURED_STAGE = 2  # the accurate aₙ and the right digits, and the other flat panels of the first row
LAST_STAGE = 3  # the measured losses beside κ, the surface, and the other rows

EXPLORER_ROWS = (("condition", "integrand", "landscape"), ("circle", "subtraction"), ("walk", "terms"))


@dataclass(frozen=True)
class Spec:
    """What a live view shows."""

    function_spec: FunctionSpec
    n: int
    rows: tuple[tuple[str, ...], ...]  # names of panels
    other_orders: tuple[int, ...] = ()  # further orders in the κ panel
    nodes: int = 0  # m; 0 is auto
    readout: tuple[str, ...] = READOUT_PARTS  # the readout parts that are displayed
    hidden_parts: tuple[str, ...] = ()  # parts that a lesson's question hides, besides the radii and the verdict
    bits: int = DOUBLE_BITS
    past: PastMode = ""
    is_coefficient_mode: bool = False  # the readout shows aₙ, not f⁽ⁿ⁾(z0)
    extra_bits: tuple[int, ...] = ()  # further precisions, whose readouts are included in each frame
    required_radius: float = 0.0  # a radius past R that the slider and the figures must include
    has_order_slider: bool = False
    has_nodes_slider: bool = False
    parameters: tuple[ParameterSlider, ...] = ()  # one slider for each parameter
    lesson_radius: str = ""  # a lesson's radius, which must not lie at the slider's left end
    versus: tuple[str, ...] = ()  # further functions in the κ panel
    curves: tuple[str, ...] = ()  # the curves of the differences panel; () is its default
    goal: Goal | None = None  # each frame reports whether it meets this goal

    @property
    def id(self) -> str:
        return hashlib.sha1(repr(self).encode()).hexdigest()[:16]

    @property
    def shows_coefficient(self) -> bool:
        return self.is_coefficient_mode or self.function_spec.kind == "gap"

    @property
    def settings(self) -> SumSettings:
        return SumSettings(self.bits, self.past, self.shows_coefficient)

    @property
    def parameters_by_variable(self) -> dict[str, ParameterSlider]:
        return {parameter.variable_name: parameter for parameter in self.parameters}

    @property
    def panels(self) -> list[str]:
        return [name for row in self.rows for name in row]

    @property
    def is_central_difference(self) -> bool:
        return self.n > 0 and is_difference_quotient(self.n, self.nodes)

    def list_panels(self, stage: int) -> list[str]:
        """Return the names of the panels that `stage` includes."""
        names = {Condition.name, Integrand.name}
        if stage >= MEASURED_STAGE:
            names.update(name for row in self.rows[:1] for name in row if not issubclass(PANELS[name], Landscape))
        return [name for name in self.panels if name in names or stage == LAST_STAGE]

    def is_complete_at(self, stage: int) -> bool:
        return stage >= MEASURED_STAGE and self.list_panels(stage) == self.panels

    def list_dependent_panels(self, variable_kind: str) -> list[type[Panel]]:
        """Return the panel classes whose content depends on `variable_kind`."""
        return [PANELS[name] for name in self.panels if variable_kind in PANELS[name].tracked_variables]

    def format_parameter_values(self, /, **overrides: float) -> str:
        return ", ".join(
            f"{parameter.name}={overrides.get(parameter.name, parameter.value):.10g}" for parameter in self.parameters
        )

    def format_quantity(self, sums: SumEvaluator) -> str:
        """Return the name of what the readout shows."""
        if self.function_spec.kind == "gap":
            return f"E₂({sums.n}; s)"
        if self.is_coefficient_mode:
            return "a" + str(sums.n).translate(_TO_SUBSCRIPT)
        return f"f⁽{format_power_of_ten(sums.n)[2:]}⁾({'z0' if sums.f.center else 0})"

    def describe_task(self, n: int) -> str:
        """Return the sentence that tells the user what is computed at order `n`, and what to do."""
        quantity_text = (
            f"The {format_ordinal(n)} Taylor coefficient"
            if self.is_coefficient_mode
            else f"The {format_ordinal(n)} derivative"
        )
        if not (n or self.is_coefficient_mode):
            quantity_text = "The value"
        z0_text = self.function_spec.z0.strip()
        point_label = z0_text if len(z0_text) <= _MAX_Z0_CHARACTERS else "z0"
        method_text = "from samples on a circle: drag its radius r"
        if is_difference_quotient(n, self.nodes):
            method_text = f"{'by the central difference' if n else 'from one point nearby'}: drag the step r"
        return f"{quantity_text} of f at {point_label} is computed {method_text}, and watch the digits."


def get_versus_study(spec: Spec, formula: str) -> Study:
    """Return the study of the comparison `formula`. An `InputError` is re-raised with the formula as a prefix."""
    try:
        return get_study(
            apply_evaluation_budget(FunctionSpec("formula", formula, spec.function_spec.z0), spec.n), spec.n
        )
    except ComputationAborted:
        raise
    except InputError as input_error:
        raise InputError(f"Versus {formula[:60]}: {input_error}") from None


def _configure_study(spec: Spec) -> Study:
    """Return the study with the settings of `spec`, and a slider that covers every radius that the view needs."""
    study = get_study(spec.function_spec, spec.n).apply_settings(spec.settings).extend_to_radius(spec.required_radius)
    slider = study.slider
    # If f(z0) = 0, κ does not rise as r → 0, so the slider would end far above the steps that matter.
    is_range_too_short = study.order.is_zero if spec.n == 0 else study.optimal == 0
    if _STEP_PANELS & set(spec.panels) or (is_difference_quotient(spec.n, spec.nodes) and is_range_too_short):
        slider = slider.extend_down_to(
            compute_min_step(spec.n, min(slider.initial_radius, 1), spec.settings.precision_digits)
        )
    if spec.lesson_radius:
        with suppress(InputError), time_limit():  # r* and r◇ do not parse as numbers, and already have a margin.
            slider = slider.add_left_margin(read_radius(spec.lesson_radius))
    return study.replace_fields(slider=slider)


class ViewModel:
    """The study, the panels and the slider of one live view. All stages share it, so it computes on demand."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.study = _configure_study(spec)
        comparison_settings = SumSettings(spec.bits)
        self.comparison_studies = [
            get_study(spec.function_spec, n).apply_settings(comparison_settings) for n in spec.other_orders
        ]
        self.scale = self.study.slider.build_scale(*(other.slider for other in self.comparison_studies))
        self.comparison_studies += [
            get_versus_study(spec, formula).apply_settings(comparison_settings) for formula in spec.versus
        ]
        self.readout = Readout(self.study)
        self._panels_by_name = dict[str, Panel]()
        # These panels determine the readout's layout or the initial radius. A lesson reports the errors of all panels.
        required_panels = [
            self.get_panel(name)
            for name in spec.panels
            if spec.lesson_radius or issubclass(PANELS[name], Differences | NodeErrors)
        ]
        methods_per_panel = [panel.methods for panel in required_panels if isinstance(panel, Differences)]
        self.alternative_methods = list(dict.fromkeys(method for methods in methods_per_panel for method in methods))
        panel_radii = [panel.choose_initial_radius() for panel in required_panels if isinstance(panel, NodeErrors)]
        self.initial_radius = min([self.study.slider.initial_radius, *panel_radii])

    @cached_property
    def panels(self) -> list[Panel]:
        return [self.get_panel(name) for name in self.spec.panels]

    @cached_property
    def best_step(self) -> BestStep | None:
        """The best step of the difference that the view is about, if any: the sum itself, or else the first curve of
        the first row. It takes the place of r* as ★.
        """
        first_panels = [self.get_panel(name) for row in self.spec.rows[:1] for name in row if name in _STEP_PANELS]
        best_steps = [
            step for panel in first_panels if isinstance(panel, Differences) for step in panel.best_steps.values()
        ]
        if self.spec.is_central_difference:
            try:
                with suspend_work_counting(), np.errstate(all="ignore"):
                    best_steps = [find_best_step(self.study, CENTRAL_DIFFERENCE)]
            except ComputationAborted:
                raise
            except InputError:  # The derivative is zero, or f is undefined at some step.
                return None
        return next((best for best in best_steps[:1] if best and best.is_useful), None)

    def get_panel(self, name: str) -> Panel:
        if name not in self._panels_by_name:
            with suspend_work_counting():
                self._panels_by_name[name] = self._create_panel_or_placeholder(name)
        return self._panels_by_name[name]

    def compute_frame(self, r: float) -> Frame:
        """Return the frame at radius `r`, with the node count of the spec."""
        return _compute_cached_frame(self.study, r, self.spec.nodes)

    def _create_panel_or_placeholder(self, name: str) -> Panel:
        """Return the panel `name`, or a placeholder on an `InputError`, so that the other panels are still shown.

        In a lesson the error propagates, so that the author sees it. `ComputationAborted` always propagates.
        """
        try:
            panel = self._create_panel(name)
            if self.study.f.may_be_undefined:  # Only drawing the panel shows whether f is defined where it is sampled.
                with np.errstate(all="ignore"):
                    panel.figure(self.study.at(self.study.slider.initial_radius), title=False)
        except InputError as input_error:
            if self.spec.lesson_radius or isinstance(input_error, ComputationAborted):
                raise
            return PlaceholderPanel(self.study, PANELS[name], str(input_error))
        return panel

    def _compute_kappa_ceiling(self) -> float:
        """Return the upper limit of the κ axis in digits, low enough that the loss at a lesson's radius is visible."""
        if not self.spec.lesson_radius:
            return math.inf
        with suppress(InputError), time_limit():  # r* and r◇ do not parse as numbers, and have a small κ.
            r = read_radius(self.spec.lesson_radius)
            self.study.f.check_radius(r)
            return _KAPPA_CEILING_FACTOR * float(self.study.order.compute_log10_conditions(np.array([r]))[0])
        return 0.0

    def _create_panel(self, name: str) -> Panel:
        if name in _EXPENSIVE_PANELS and self.spec.n > MAX_EXPENSIVE_PANEL_ORDER and not self.spec.lesson_radius:
            raise InputError(
                f"It takes dozens of sums for each radius, so it stops at n = {MAX_EXPENSIVE_PANEL_ORDER:,}."
            )
        if name in _RESAMPLING_PANELS and self.spec.function_spec.evaluations:
            raise InputError(
                "It takes new values of f for every radius, and this Python function is too slow for that."
            )
        if name == "condition":
            panel = Condition(self.study, self.comparison_studies)
            panel.node_count = self.spec.nodes
            panel.max_plotted_digits = self._compute_kappa_ceiling()
            return panel
        if name == Differences.name:
            return Differences(self.study, self.spec.curves)
        if name == "nodes":
            law = find_growth_law(self.spec.function_spec)
            return NodeErrors(self.study, (law.order, law.type) if law and law.type else None)
        if name == "indicator":
            law = find_growth_law(self.spec.function_spec)
            assert law and law.type and law.indicator
            return Indicator(self.study, law.order, law.type, law.indicator, is_estimated=law.is_estimated)
        return PANELS[name](self.study)


get_view_model = lru_cache(maxsize=12)(ViewModel)  # A worker's share of a class, whose stages are interleaved.


@lru_cache(maxsize=2)  # The stages share a frame. It holds all its samples, so few are kept.
@suspend_work_counting()
def _compute_cached_frame(study: Study, r: float, node_count: int) -> Frame:
    return study.resample_frame(study.at(r), node_count)


def check_spec(spec: Spec) -> None:
    """Raise `InputError` if the view that `spec` describes cannot be built."""
    get_view_model(spec)


def check_versus(spec: Spec) -> None:
    """Raise `InputError` if a comparison formula in `spec.versus` is invalid."""
    for formula in spec.versus:
        get_versus_study(spec, formula)


def find_required_radius(spec: Spec, text: str) -> float:
    """Return the radius in `text` if it is beyond the slider's end past R, otherwise `spec.required_radius`."""
    with suppress(InputError):
        r = parse_radius(spec, text)
        view_model = get_view_model(spec)
        if view_model.study.radius_limit < view_model.scale.end < r:
            return r
    return spec.required_radius


def is_past_limit(spec: Spec, r: float) -> bool:
    return get_function(spec.function_spec).is_beyond_radius_limit(r)


def parse_radius(spec: Spec, text: str) -> float:
    """Parse `text` as a radius of the view `spec`: h* is its best step, and for the rest see `resolve_radius`."""
    view_model = get_view_model(spec)
    if text.strip() == BEST_STEP_LABEL:
        if not view_model.best_step:
            raise InputError(f"{BEST_STEP_LABEL} is the best step of a finite difference, and this view has none.")
        return view_model.best_step.step
    return resolve_radius(view_model.study, view_model.scale, text)


def resolve_radius(study: Study, scale: RadiusScale, text: str) -> float:
    """Return the radius that `text` denotes. Raise `InputError` if it is invalid for `study`.

    `text` is a number, r◇, R, r* (the best radius at which the sum converges), or @ and a position on `scale`.
    """
    name = text.strip()
    named_radii = {"r*": study.best or study.optimal, "r◇": study.quasi_optimal, "R": study.radius_limit}
    if name in named_radii:
        if (r := to_usable_radius(study.order.max_modulus_table, named_radii[name])) is None:
            raise InputError(f"{name} is {style.format_radius(named_radii[name])} here, which is no circle.")
        return r
    with time_limit():
        if name.startswith("@"):
            radii = scale.sample_radii(_SLIDER_POSITION_COUNT)
            return float(radii[np.abs(scale.to_position(radii) - read_real(name[1:], "r")).argmin()])
        r = read_radius(text)
        study.check_radius(r)
    return r
