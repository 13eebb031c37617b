"""Input controls. Each displays a value of the state, and turns user input into an action.

Streamlit's widgets are unsuitable: each holds its own value, two changes sent together have no defined order, and
setting a field from the server erases text that is being typed. `static/state/controls.js` is the browser side.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..study.kappa_curves import list_slider_orders
from ..study.parameters import ParameterSlider
from .components import Width, render_element
from .state import bridge
from .state.declarations import Action, Set, Toggle, split_items
from .state.numbers import NUMBER_SPANS, parse_number
from .state.url import get_url_keys
from .widgets import show_error


class Option(NamedTuple):
    """An entry of a menu or a radio group."""

    label: str
    values: dict[str, str]  # The state values that selecting it sets.
    group: str = ""


def _render_control(
    kind: str, label: str, key: str, value: Any, width: Width, *, state_key: str = "", **props: Any
) -> None:
    """Render a control of type `kind`.

    A change adds a browser history entry, unless `state_key` is set and is not a URL parameter of the page.
    """
    adds_history_entry = not state_key or state_key in get_url_keys(bridge.get_reducer().state)
    data = {
        "label": label,
        "value": value,
        "heard": bridge.get_acknowledged_sequence(),
        "makesEntry": adds_history_entry,
    }
    render_element(kind, key, data | props, width)


def show_text_field(label: str, state_key: str, *, width: Width = "stretch", **props: Any) -> str:
    """Show a text field bound to `state_key`, and return its value."""
    _render_control(
        "field",
        label,
        f"field-{state_key}",
        bridge.get_value(state_key),
        width,
        state_key=state_key,
        name=state_key,
        **props,
    )
    return bridge.get_value(state_key)


def show_button(label: str, key: str, action: Action, **props: Any) -> None:
    """Show a button that dispatches `action`.

    `props` may hold `isPrimary`, `isDisabled`, `icon`, `help`, and `thenFocus`: the selector of the element to focus if
    the button disappears.
    """
    _render_control("button", label, key, None, "content", action=action, **props)


def show_toggle(label: str, state_key: str, item: str, *, kind: str = "button", **props: Any) -> bool:
    """Show a "button" or "switch" that toggles `item` in the list under `state_key`. Return whether it is on."""
    is_on = item in split_items(bridge.get_value(state_key))
    action = Toggle(kind="toggle", key=state_key, word=item)
    _render_control(
        kind, label, f"toggle-{state_key}-{item}", is_on, "content", state_key=state_key, action=action, **props
    )
    return is_on


def _serialize_options(options: Sequence[Option]) -> list[dict[str, Any]]:
    return [
        {"label": option.label, "group": option.group, "action": Set(kind="set", values=option.values)}
        for option in options
    ]


def show_menu(
    label: str, key: str, options: Sequence[Option], selected_index: int | None, *, width: int, **props: Any
) -> None:
    _render_control("menu", label, key, selected_index, width, options=_serialize_options(options), **props)


def show_radio_group(
    label: str,
    state_key: str,
    labels: Mapping[str, str],
    *,
    selected: str | None = None,
    extra_values: Mapping[str, str] | None = None,
    shows_label: bool = False,
) -> str:
    """Show a radio group for `state_key`, with `labels` keyed by value, and return the selected value.

    `selected` overrides the state's value. Selecting an option also sets `extra_values`.
    """
    selected = bridge.get_value(state_key) if selected is None else selected
    options = _serialize_options(
        [Option(text, {state_key: value, **(extra_values or {})}) for value, text in labels.items()]
    )
    selected_index = list(labels).index(selected)
    _render_control(
        "choice",
        label,
        f"choice-{state_key}",
        selected_index,
        "content",
        state_key=state_key,
        options=options,
        showsLabel=shows_label,
    )
    return selected


def show_number_input(label: str, state_key: str, *, has_slider: bool = True, width: Width = "stretch") -> Any:
    """Show a slider or field for `state_key`, and return its value, or the default after showing an error."""
    span = NUMBER_SPANS[state_key]
    value, error_message = parse_number(state_key, bridge.get_value(state_key))
    if has_slider:
        key = f"number-{state_key}"
        _render_control("slider", label, key, value, width, state_key=state_key, name=state_key, span=span)
    else:
        show_text_field(label, state_key, width=width, span=span)
    if error_message:
        show_error(error_message)
    return value


def show_parameter_slider(parameter: ParameterSlider, width: int) -> None:
    """Show a slider for `parameter`, on pages whose figures do not update during a drag."""
    _render_control(
        "slider",
        parameter.label,
        f"parameter-{parameter.name}",
        parameter.value,
        width,
        along=parameter.variable_name,
        span=parameter.span,
        testid="parameter-slider",
    )


def show_order_slider(n: int) -> None:
    """Show a slider for `n` with the live view's slider steps, on pages whose figures do not update during a drag."""
    slider_steps = sorted({*list_slider_orders(n), n})
    _render_control(
        "slider",
        "Order, logarithmic",
        "order-slider",
        n,
        "content",
        along="n",
        stops=slider_steps,
        testid="order-slider",
    )


def enable_presenter_keys() -> None:
    """Let the keys of a presentation remote move through the lessons."""
    render_element("clicker", "unseen-clicker", {})


def disable_while_stale(key: str) -> None:
    """Disable the enclosing popover until it reflects the last action. Call this last in the popover."""
    render_element("guard", f"unseen-{key}", {"heard": bridge.get_acknowledged_sequence()})
