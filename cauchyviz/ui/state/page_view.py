"""Derive the live view of a page from the state. The page's script and the scene route both use this."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ...limits import InputError
from ...live import specs
from ...live.panels import PANEL_NAMES, PanelRows, parse_panels
from ...live.specs import EXPLORER_ROWS, MAX_EXPENSIVE_PANEL_ORDER, Spec
from ...reports import applications, saddles
from ...study.function_spec import FunctionSpec
from ...study.input_fields import parse_node_count, parse_orders, parse_versus
from .actions import StateReducer
from .declarations import PAGES, STEP_DEFAULT, split_items
from .numbers import parse_number


@dataclass
class PageView:
    """The spec of a page's live view, and the messages for the invalid options that it omits."""

    spec: Spec
    option_errors: list[str] = field(default_factory=list)

    @contextmanager
    def collect_errors(self, prefix: str = "") -> Iterator[None]:
        """Record the message of an `InputError` from the block, and continue after the block."""
        try:
            yield
        except InputError as input_error:
            self.option_errors.append(f"{prefix}{input_error}")

    def update_spec(self, **changes: object) -> None:
        self.spec = replace(self.spec, **changes)  # type: ignore[arg-type]


def _create_function_view(reducer: StateReducer, rows: PanelRows) -> PageView:
    """Return the view of the last valid f, n and z0, with the panels in `rows` and sliders for n and the parameters."""
    function_spec, n = reducer.get_valid_function()
    if function_spec.evaluations:  # The controls have the sliders of a costly function, which act on release.
        return PageView(Spec(function_spec, n, rows))
    assert reducer.state.good
    parameters = reducer.get_parameters(reducer.state.good)
    return PageView(Spec(function_spec, n, rows, has_order_slider=True, parameters=parameters))


def _apply_node_count(reducer: StateReducer, view: PageView) -> None:
    is_notched = view.spec.past == "notched"
    view.update_spec(has_nodes_slider=not (is_notched or view.spec.function_spec.evaluations))
    with view.collect_errors():
        m = reducer.compute(parse_node_count, text) if (text := reducer.state.values["m"]) else 0
        if m and is_notched:
            raise InputError("A notched circle has no equally spaced nodes, so m stays on auto.")
        view.update_spec(nodes=m)


def _apply_past_mode(reducer: StateReducer, view: PageView, past: str) -> None:
    """Set the mode `past` if f allows it, and a `required_radius` that covers the requested radii past R."""
    view.update_spec(past="")
    if past:
        with view.collect_errors("Past R: "):
            reducer.compute(specs.check_spec, replace(view.spec, past=past))  # type: ignore[arg-type]
            view.update_spec(past=past)
    if view.spec.past != "circle":
        return
    radius = reducer.state.radii[PAGES[reducer.state.page].radius_name]
    typed_texts = [request.text for request in radius.asked if request.position is None]
    for text in filter(None, [radius.accepted, *typed_texts]):
        radius.reach = reducer.compute(
            specs.find_required_radius, replace(view.spec, required_radius=radius.reach), text
        )
    view.update_spec(required_radius=radius.reach)


def _build_explorer_view(reducer: StateReducer) -> PageView:
    values = reducer.state.values
    view = _create_function_view(reducer, EXPLORER_ROWS)
    view.update_spec(bits=int(values["bits"]), is_coefficient_mode=values["show"] == "coefficient")
    with view.collect_errors():
        orders = reducer.compute(parse_orders, values["also"]) if values["also"] else ()
        view.update_spec(other_orders=tuple(n for n in orders if n != view.spec.n))
    with view.collect_errors():
        # A presented panel need not be among the page's panels.
        presented = [name for name in split_items(values["pair"])[:2] if values["present"] and name in PANEL_NAMES]
        view.update_spec(rows=parse_panels([*split_items(values["panels"]), *presented]))
    with view.collect_errors():
        if versus := parse_versus(values["versus"]):
            reducer.compute(specs.check_versus, replace(view.spec, versus=versus))
            view.update_spec(versus=versus)
    assert reducer.state.good
    _apply_past_mode(reducer, view, "" if reducer.parse_fields(reducer.state.good).is_entire else values["past"])
    _apply_node_count(reducer, view)
    return view


def _build_saddle_points_view(reducer: StateReducer) -> PageView:
    extra_panels = reducer.compute(saddles.select_panels, *reducer.get_valid_function())
    return _create_function_view(reducer, tuple(filter(None, [("passes", "phase"), extra_panels])))


def _build_convergence_view(reducer: StateReducer) -> PageView:
    view = _create_function_view(reducer, (("nodes", "aliases", "transform"),))
    if view.spec.n > MAX_EXPENSIVE_PANEL_ORDER:
        raise InputError(
            f"This page sums on dozens of grids for each radius, so it stops at n = {MAX_EXPENSIVE_PANEL_ORDER:,}."
        )
    view.update_spec(is_coefficient_mode=reducer.state.values["show"] == "coefficient")
    _apply_node_count(reducer, view)
    return view


def _build_applications_view(reducer: StateReducer) -> PageView:
    def get_number(key: str) -> int:
        return parse_number(key, reducer.state.values[key]).value

    first_row = ("condition", "integrand")
    section = reducer.state.values["section"]
    if section == "gamma":
        return PageView(Spec(applications.RECIPROCAL_GAMMA, get_number("order"), ((*first_row, "walk"),)))
    if section == "gaps":
        return PageView(Spec(FunctionSpec("gap", parameter=get_number("s")), get_number("k"), (first_row,)))
    return PageView(Spec(FunctionSpec("subsequence", parameter=get_number("length")), get_number("size"), (first_row,)))


def _build_lessons_view(reducer: StateReducer) -> PageView:
    step, view = reducer.step, PageView(reducer.step_view.spec)
    bits, past = reducer.state.values["step_bits"], reducer.state.values["step_past"]
    if step.has_arithmetic_choice and bits != STEP_DEFAULT:
        view.update_spec(bits=int(bits))
    _apply_past_mode(reducer, view, past if step.spec.past and past != STEP_DEFAULT else view.spec.past)
    return view


_VIEW_BUILDERS: dict[str, Callable[[StateReducer], PageView]] = {
    "explorer": _build_explorer_view,
    "saddle_points": _build_saddle_points_view,
    "convergence": _build_convergence_view,
    "applications": _build_applications_view,
    "lessons": _build_lessons_view,
}


def build_page_view(reducer: StateReducer) -> PageView:
    """Return the live view of the state's page. Raise `InputError` if the page has none in this state."""
    if reducer.state.page not in _VIEW_BUILDERS:
        raise InputError(f"The page {reducer.state.page} has no live view.")
    return _VIEW_BUILDERS[reducer.state.page](reducer)


def get_layout_key(reducer: StateReducer) -> str:
    """Return the key of the text around the live view. The browser shows a scene only beside the text with its key."""
    state = reducer.state
    return f"{state.page} {state.owner}" if PAGES[state.page].radius_name == "own_r" else state.page
