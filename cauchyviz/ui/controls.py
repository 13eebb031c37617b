"""The row of controls that the Explorer and the theory pages share: f, n and z0."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..functions.catalogue import ENTRIES, ENTRY_GROUPS
from ..functions.syntax.ambiguity import Ambiguity
from ..functions.syntax.names import format_name
from ..functions.user_code.loader import list_function_names
from ..functions.user_code.reference import parse_reference
from ..functions.user_code.source import get_functions_path
from ..limits import InputError
from ..live import assets
from ..study.function_spec import FunctionSpec
from ..study.input_fields import ParsedFields
from ..study.parameters import ParameterSlider
from ..study.user_functions import take_samples
from . import options
from .components import add_formula_preview, add_mount_point
from .compute import compute
from .inputs import Option, show_button, show_menu, show_order_slider, show_parameter_slider, show_text_field
from .state import bridge
from .state.declarations import AddSliders, Set
from .widgets import escape_markdown, escape_outside_math, show_error

_CATALOGUE_OPTIONS = [
    Option(entry.title, {"f": entry.format_formula(), "z0": "0"}, group)
    for group, entries in ENTRY_GROUPS.items()
    for entry in entries
]
_FIELD_LABELS = {"f": "Formula", "n": "Order n", "z0": "Point z0"}
_FORMULA_SELECTOR = ".st-key-field-f input"
_PARAMETER_SELECTOR = ".st-key-parameters input"


class FunctionSelection(NamedTuple):
    """The last valid function and order entered in the controls."""

    function_spec: FunctionSpec
    n: int
    is_entire: bool
    parameters: tuple[ParameterSlider, ...]


def _show_add_sliders_prompt(names: Sequence[str]) -> None:
    """Offer to add sliders for the unset parameters `names`, instead of reporting them as an error."""
    *other_names, last_name = map(format_name, names)
    label = (
        f"Add sliders for {', '.join(other_names)} and {last_name}" if other_names else f"Add a slider for {last_name}"
    )
    with st.container(horizontal=True, vertical_alignment="center", key="invitation"):
        show_button(label, "add-sliders", AddSliders(kind="add sliders"), isPrimary=True, thenFocus=_PARAMETER_SELECTOR)
        st.caption(
            f"or give a value in the formula, as in ; {escape_markdown(format_name(names[0]))} = 2", width="content"
        )


def _show_parse_alternatives(ambiguity: Ambiguity) -> None:
    """Show `ambiguity` as one sentence, in which each reading is a button that replaces the formula."""
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="doubt"):
        st.caption(escape_markdown(ambiguity.summary), width="content")
        for index, formula in enumerate(ambiguity.readings):
            action = Set(kind="set", values={"f": formula})
            show_button(formula, f"reading-{index}", action, help="Take this reading", thenFocus=_FORMULA_SELECTOR)
        for description in ambiguity.unsupported_readings:
            st.caption(escape_markdown(f"or {description}."), width="content")


def _describe_function(parsed: ParsedFields) -> str:
    """Return the caption under the formula: a hint on URL encoding, the catalogue description, or the notes on f."""
    formula = bridge.get_value("f")
    if formula == bridge.get_reducer().state.linked_formula and re.search(r"[\w)] [\w(]", formula):
        return "If a plus sign is missing from the formula: in an address, + stands for a space. Write it as %2B."
    # The catalogue's descriptions hold for z0 = 0 and enough nodes.
    if parsed.entry_index is not None and bridge.get_value("z0") == "0" and not bridge.get_value("m"):
        return ENTRIES[parsed.entry_index].description + ("" if parsed.is_entire else f" {parsed.radius_limit_text}")
    return f"{parsed.convention_notes} {parsed.radius_limit_text}"


def _show_picker(parsed: ParsedFields) -> str:
    """Show the menu of the user's functions and the catalogue. Return the error of the functions file, or ""."""
    names: list[str] = []
    file_error = ""
    if path := get_functions_path():
        try:
            names = compute(list_function_names)
        except InputError as input_error:
            file_error = str(input_error)
    user_options = [Option(name, {"f": f"py:{name}", "z0": "0"}, path.name) for name in names] if path else []
    index = None if parsed.entry_index is None else len(names) + parsed.entry_index
    if parsed.function_spec.is_callable and parsed.latex:
        name = parse_reference(parsed.function_spec.formula).name
        index = names.index(name) if name in names else None
    show_menu(
        "Catalogue", "picker", user_options + _CATALOGUE_OPTIONS, index, width=240, placeholder="Your own function"
    )
    return file_error


class ControlContainers(NamedTuple):
    """The containers in which a page can add its own elements to the controls."""

    notes: DeltaGenerator
    more_options: DeltaGenerator
    intro: DeltaGenerator  # For a sentence above the note on f.


def show_function_controls(*, has_live_sliders: bool = False) -> tuple[FunctionSelection, ControlContainers]:
    """Show the controls, and return the selection and the containers for further elements.

    After invalid input, the last valid selection is returned, and the page is dimmed; without one, the script stops.
    If `has_live_sliders`, the live view supplies the sliders for n and the parameters.
    """
    reducer = bridge.get_reducer()
    parsed = reducer.parse_fields(reducer.fields)
    valid_fields = reducer.state.good
    # Each frame along n or a parameter would need new samples of a costly f, so its sliders act on release.
    has_live_sliders = has_live_sliders and not (valid_fields and reducer.parse_fields(valid_fields).is_costly)
    with st.container(horizontal=True, vertical_alignment="center", key="controls"):
        file_error = _show_picker(parsed)
        show_text_field("Formula", "f", placeholder="tan(z) + sec(z)")
        with st.container(horizontal=True, width="content", key="parameters"):
            if has_live_sliders:
                add_mount_point("parameters")
            else:
                parameters = reducer.get_parameters(reducer.fields)
                for parameter in parameters:
                    show_parameter_slider(parameter, 260 if len(parameters) == 1 else 190)
        with st.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall", key="order"):
            show_text_field("Order n", "n", width=120)
            if has_live_sliders:
                add_mount_point("order")
            elif valid_fields:
                show_order_slider(reducer.parse_fields(valid_fields).n)
        options.show_more_button()
    more_options = st.container(horizontal=True, vertical_alignment="center", key="more-controls")
    if options.is_option_visible("z0"):
        with more_options:
            show_text_field("Point z0", "z0", width=170)
    notes = st.container(horizontal=True, vertical_alignment="center", key="notes")
    with notes:
        if has_live_sliders:
            add_formula_preview()
        intro = _show_parse_result(parsed, file_error)
    if valid_fields is None:
        st.markdown(assets.read_files("ui/static/syntax.md"))
        st.stop()
    valid_parsed = reducer.parse_fields(valid_fields)
    if valid_parsed.errors:  # A saved change has broken the last valid function, so its picture is outdated.
        st.stop()
    if valid_parsed.is_costly:
        compute(take_samples, valid_parsed.function_spec)
    return FunctionSelection(
        valid_parsed.function_spec,
        valid_parsed.n,
        valid_parsed.is_entire,
        reducer.get_parameters(valid_fields),
    ), ControlContainers(notes, more_options, intro)


def _show_parse_result(parsed: ParsedFields, file_error: str) -> DeltaGenerator:
    """Show the typeset formula or the errors in `parsed`. Return the container for the page's introduction."""
    # Created even if empty, so that the following elements keep their positions.
    formula_container = st.container(key="typeset", width="content")
    if parsed.latex:
        formula_container.markdown(rf"$\displaystyle {parsed.latex}$", width="content")
    with st.container(key="faults" if parsed.errors else "note", gap=None):
        intro = st.container(key="task")
        for name, message in parsed.errors.items():
            if name == "f" and parsed.unset_parameters:
                _show_add_sliders_prompt(parsed.unset_parameters)
            # The buttons for the readings, below, replace the error message.
            elif name == "f" and parsed.ambiguity and not parsed.latex:
                continue
            else:
                show_error(f"{_FIELD_LABELS[name]}: {message}")
        if file_error and file_error != parsed.errors.get("f"):
            st.caption(escape_markdown(file_error))
        if parsed.ambiguity:
            _show_parse_alternatives(parsed.ambiguity)
        elif not parsed.errors:
            st.caption(escape_outside_math(_describe_function(parsed)))
    with st.popover("Syntax", icon=":material/help:", type="tertiary"):
        st.markdown(assets.read_files("ui/static/syntax.md"))
    return intro
