"""Apply actions to the state, one at a time, so that the result does not depend on how they were batched."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ...functions.syntax.input_line import set_parameter_values
from ...lessons.explanation_view import ExplanationView, resolve_explanation_spec
from ...lessons.files import Step
from ...lessons.lesson_registry import LessonRegistry, load_all_lessons
from ...limits import InputError, InternalError
from ...live import specs
from ...live.frames import format_round_trip
from ...live.parameter_frames import check_parameter_value
from ...live.specs import Spec
from ...live.variables import AUTO_NODES_VALUE
from ...study.function_spec import FunctionSpec
from ...study.input_fields import ParsedFields, parse_fields
from ...study.parameters import ParameterSlider, restore_spans
from .declarations import (
    OPTION_KEYS,
    PAGES,
    SECTIONS,
    STATE_KEYS,
    STEP_DEFAULT,
    THEORY_KEYS,
    Action,
    FunctionFields,
    RadiusName,
    RadiusRequest,
    RadiusState,
    State,
    split_items,
)
from .radius import Compute, resolve_radius
from .url import get_url_keys

INITIAL_RADIUS = "50"  # At this radius, the default derivative loses half its digits.
# Near a pole, the predicted node count is sharp, which makes a good first example.
INITIAL_CONVERGENCE_QUERY = {"f": "1/(1-z)", "n": "10", "r": "0.8", "m": "30"}
_MAX_RADIUS_CHARACTERS = 200  # A longer radius text is truncated before it is stored.
_MAX_QUOTED_CHARACTERS = 40  # Truncates an invalid value that a message quotes.
# The state key that allows each radius to exceed R.
_PAST_KEY_BY_RADIUS: dict[RadiusName, str] = {"r": "past", "own_r": "step_past"}


class StateReducer:
    """Applies actions to `state` in place, and derives values from it. `compute` runs the expensive tasks."""

    def __init__(self, state: State, compute: Compute) -> None:
        self.state = state
        self.compute = compute
        self.warnings: list[str] = []  # Messages about invalid URL parameters and internal errors.
        self.slider_error = ""  # Why the last action was rejected, if it was a `Slide`.
        self._parse_cache: dict[FunctionFields, ParsedFields] = {}
        self._validate_choices()

    def apply_actions(self, actions: Iterable[Action]) -> None:
        """Apply `actions` in order. An `InternalError` becomes a warning, or the page could never leave this state."""
        for action in actions:
            try:
                self.apply_action(action)
            except InternalError as error:
                self.warnings.append(str(error))

    def apply_action(self, action: Action) -> None:
        self.slider_error = ""
        if action["kind"] == "set":
            self._set_values(action["values"], action.get("position"))
        elif action["kind"] == "toggle":
            self._toggle_item(action["key"], action["word"])
        elif action["kind"] == "slide":
            self._apply_slider(action["along"], float(action["value"]), is_live=action["isLive"])
        elif action["kind"] == "add sliders":
            self._add_sliders()
        elif action["kind"] == "turn":
            self._advance_screen(action["by"])
        elif action["kind"] == "open":
            self._open_url(action["page"], action["query"])

    # Derived values

    @property
    def fields(self) -> FunctionFields:
        return FunctionFields(*(self.state.values[name] for name in FunctionFields._fields))

    def parse_fields(self, fields: FunctionFields) -> ParsedFields:
        """Parse `fields`, with caching. An `InputError` or `InternalError` is returned as an error of the field f."""
        if fields not in self._parse_cache:
            try:
                self._parse_cache[fields] = self.compute(parse_fields, *fields)
            except (InputError, InternalError) as error:
                self._parse_cache[fields] = ParsedFields(errors={"f": str(error)})
        return self._parse_cache[fields]

    def get_valid_function(self) -> tuple[FunctionSpec, int]:
        """Return the last valid f with z0, and n. Raise `InputError` if there is none yet."""
        if not (fields := self.state.good):
            raise InputError("There is no circle until f can be read.")
        parsed = self.parse_fields(fields)
        if parsed.errors:  # A saved change has broken its Python function.
            raise InputError(" ".join(parsed.errors.values()))
        return parsed.function_spec, parsed.n

    def get_parameters(self, fields: FunctionFields) -> tuple[ParameterSlider, ...]:
        """Return the parameter sliders for `fields`, with the ranges that they have in `state.spans_from`."""
        return restore_spans(self.parse_fields(fields).parameters, self._get_previous_parameters(fields))

    def _get_previous_parameters(self, fields: FunctionFields) -> tuple[ParameterSlider, ...]:
        return self.parse_fields(fields._replace(f=self.state.spans_from or fields.f)).parameters

    @cached_property
    def lesson_registry(self) -> LessonRegistry:
        """All lessons and load errors.

        An exception becomes a load error for the page to show, since actions run before the page and must not abort.
        """
        try:
            return load_all_lessons()
        except Exception as error:
            return {}, [str(InternalError.from_exception(error))]

    @property
    def lesson_name(self) -> str:
        """The requested lesson, or the first one if it is not found. The URL keeps the requested name for a retry."""
        lessons = self.lesson_registry[0]
        if not lessons:
            raise InputError("No lesson can be read.")
        name = self.state.values["lesson"]
        return name if name in lessons else next(iter(lessons))

    @property
    def step_number(self) -> int:
        numbers = range(1, len(self.lesson_registry[0][self.lesson_name].steps) + 1)
        return next((number for number in numbers if str(number) == self.state.values["step"]), 1)

    @property
    def step(self) -> Step:
        return self.lesson_registry[0][self.lesson_name].steps[self.step_number - 1]

    @property
    def step_view(self) -> ExplanationView:
        """The view of the current step's question, or of its explanation while that is shown."""
        step = self.step
        if not (step.explanation_view and self.state.values["explain"] == "1"):
            return ExplanationView(step.spec, step.spec.lesson_radius)
        with suppress(InputError):  # The page reports the error.
            return ExplanationView(
                self.compute(resolve_explanation_spec, step.explanation_view), step.explanation_view.radius
            )
        return step.explanation_view

    # Action handlers

    def _set_values(self, values: dict[str, str], position: float | None = None) -> None:
        """Apply `values`, keyed by state key, radius name or "page". `position` is given if they come from a slider."""
        state = self.state
        for name, key in _PAST_KEY_BY_RADIUS.items():
            if values.get(key) == "":
                self._reset_radius_if_past(name)
        if values.get("page") in PAGES:
            self._resolve_pending_radius()
            state.page = values["page"]
            state.radii["r"].circle = 0.0
        if "m" in values:
            state.rule_nodes = ""
        elif "r" in values and position is None:  # A slider keeps m, since its frames were computed with it.
            self._reset_rule_nodes()
        state.values |= {name: str(text) for name, text in values.items() if name in STATE_KEYS}
        self._update_derived_state()
        if values.keys() >= {"r", "m"}:
            state.rule_nodes = state.values["m"]
        for name, radius in state.radii.items():
            if name in values:
                radius.asked.append(RadiusRequest(str(values[name])[:_MAX_RADIUS_CHARACTERS], position))
                radius.circle = 0.0

    def _toggle_item(self, key: str, item: str) -> None:
        items = split_items(self.state.values[key])
        items = [other for other in items if other != item] if item in items else [*items, item]
        if key == "more":
            self.state.values["shown"] = ""
        self._set_values({key: STATE_KEYS[key].separator.join(items)})

    def _apply_slider(self, variable: str, value: float, *, is_live: bool) -> None:
        """Set `variable` (n, m or a parameter) to `value`. Store the message of an `InputError` in `slider_error`.

        Typing f or n resets the radius to automatic. A slider keeps the radius, unless that is set to follow r*.
        """
        if variable == "m":
            self._set_values({"m": "" if value == AUTO_NODES_VALUE else format_round_trip(value)})
            return
        nodes, rule_nodes = self.state.values["m"], self.state.rule_nodes
        try:
            if not is_live:
                radius_state = replace(self.state.radii["r"], circle=0.0)
            elif self.state.values["ride"]:
                radius_state = RadiusState()
            else:
                r = self._resolve_displayed_radius("r")
                radius_state = RadiusState(format_round_trip(r), circle=r)
            if variable == "n":
                self._set_values({"n": format_round_trip(value)})
            else:
                self._set_parameter(variable, value, radius_state.circle or None, is_live=is_live)
            self.state.radii["r"] = radius_state
            if is_live:  # The slider's frames were computed with this m.
                self.state.values["m"], self.state.rule_nodes = nodes, rule_nodes
        except InputError as input_error:
            self.slider_error = str(input_error)

    def _set_parameter(self, variable: str, value: float, fixed_radius: float | None, *, is_live: bool) -> None:
        """Set the parameter `variable` to `value` in the current formula, which may be newer than the slider.

        Raise `InputError` if the formula has no such parameter or, if `is_live`, `value` is invalid at `fixed_radius`.
        """
        fields = self.fields
        parameter = next(
            (parameter for parameter in self.get_parameters(fields) if parameter.variable_name == variable), None
        )
        if parameter is None:
            raise InputError(
                "That slider belongs to an earlier formula, so nothing has changed. "
                f"The value {value:g} was not applied to {fields.f[:_MAX_QUOTED_CHARACTERS]}."
            )
        values = {"f": parameter.substitute_value(value)}
        if is_live:
            try:
                is_past = self.compute(
                    check_parameter_value, FunctionSpec("formula", values["f"], fields.z0), fixed_radius
                )
            except InputError as input_error:
                raise InputError(
                    f"{parameter.symbol} stays at {parameter.value:g}. At {value:g}: {input_error}"
                ) from None
            if is_past and self.state.page == "explorer" and not self.state.values["past"]:
                values["past"] = "circle"
        spans_from = self.state.spans_from or fields.f
        if not parameter.span[0] < value < parameter.span[1]:  # At either end of the slider, its range is recomputed.
            previous = next(
                (candidate for candidate in self._get_previous_parameters(fields) if candidate.name == parameter.name),
                parameter,
            )
            spans_from = previous.substitute_value(value)
        self._set_values(values)
        self.state.spans_from = spans_from

    def _add_sliders(self) -> None:
        """Assign the value 1 to each unset parameter of f."""
        unset_names = self.parse_fields(self.fields).unset_parameters
        self._set_values({"f": set_parameter_values(self.fields.f, dict.fromkeys(unset_names, "1"))})

    def _advance_screen(self, offset: int) -> None:
        """Move by `offset` screens through all lessons. Each step has two: its question and its explanation."""
        if not self.lesson_registry[0]:
            return
        screens = [
            {"lesson": name, "step": str(number), "explain": explain}
            for name, lesson in self.lesson_registry[0].items()
            for number in range(1, len(lesson.steps) + 1)
            for explain in ("", "1")
        ]
        explain = "1" if self.state.values["explain"] == "1" else ""
        index = screens.index({"lesson": self.lesson_name, "step": str(self.step_number), "explain": explain})
        self._set_values(screens[min(max(index + offset, 0), len(screens) - 1)])

    def _open_url(self, page: str, query: dict[str, str]) -> None:
        """Load `page` with the URL parameters `query`.

        The page's parameters that are missing from `query` are reset to their defaults. Other pages' values are kept.
        """
        state = self.state
        if query.get("f", self.fields.f) != self.fields.f:
            state.linked_formula = query["f"]
        if page == "convergence" and not query.keys() & {"f", "n", "z0", "r", "m"}:
            query = query | INITIAL_CONVERGENCE_QUERY
        state.page = page if page in PAGES else "explorer"
        if PAGES[state.page].radius_name == "own_r":
            state.owner = ""
        if state.page == "applications":  # Its URL parameters depend on the section.
            state.values["section"] = query.get("section", STATE_KEYS["section"].default)
            self._validate_choices()
            query = query | {"section": state.values["section"]}
        url_keys = get_url_keys(state)
        state.values |= {name: STATE_KEYS[name].default for name in url_keys if name in STATE_KEYS}
        state.values |= {name: str(text) for name, text in query.items() if name in STATE_KEYS}
        self._update_derived_state()
        if state.page == "explorer" and not query.keys() & {"f", "n", "z0", "r"}:
            state.radii["r"] = RadiusState(INITIAL_RADIUS)
        elif "r" in url_keys:
            state.radii[PAGES[state.page].radius_name] = RadiusState(str(query.get("r", ""))[:_MAX_RADIUS_CHARACTERS])

    # Updates after an action

    def _update_derived_state(self) -> None:
        self._validate_choices()
        if self.state.page == "lessons":
            self._sync_lesson_step()
        elif self.state.page == "applications":
            section = SECTIONS[self.state.values["section"]]
            self._set_radius_owner(repr({key: self.state.values[key] for key in section.live_view_keys}))
        else:
            self._sync_fields()
        self._update_visible_options()

    def _validate_choices(self) -> None:
        for name, key in STATE_KEYS.items():
            if key.choices:
                self._validate_choice(name, key.choices, key.default)

    def _validate_choice(self, name: str, choices: tuple[str, ...], default: str) -> None:
        """Reset the value of `name` to `default`, with a warning, if it is not one of `choices`."""
        if (raw_value := self.state.values[name]) not in choices:
            allowed = ", ".join(filter(None, choices))
            message = f"{name} = {raw_value[:_MAX_QUOTED_CHARACTERS]} is not one of {allowed}"
            self.warnings.append(f"{message}; it is set to {default or 'off'}.")
            self.state.values[name] = default

    def _sync_lesson_step(self) -> None:
        """Validate the step number, and reset the step's radius and options if its view has changed."""
        if not self.lesson_registry[0]:
            return
        values = self.state.values
        values["lesson"] = values["lesson"] or self.lesson_name
        if lesson := self.lesson_registry[0].get(values["lesson"]):
            self._validate_choice("step", tuple(str(number) for number in range(1, len(lesson.steps) + 1)), "1")
        spec, radius = self.step_view
        # Part of `owner`, so that a `then` view resets the radius even if it equals the question's initial view.
        is_then_view = bool(self.step.explanation_view) and values["explain"] == "1"
        owner = f"{self.lesson_name} {self.step_number} {spec.id} {radius} {is_then_view}"
        if owner != self.state.owner:
            values["step_bits"] = values["step_past"] = STEP_DEFAULT
        self._set_radius_owner(owner, radius)

    def _set_radius_owner(self, owner: str, initial_radius: str = "") -> None:
        """Assign the radius "own_r" to `owner`, resetting it to `initial_radius` if the owner changes."""
        if owner != self.state.owner:
            self.state.owner = owner
            self.state.radii["own_r"] = RadiusState(initial_radius)

    def _sync_fields(self) -> None:
        """Record the fields if they are valid, and reset the radius to automatic if f, n or z0 has changed.

        Invalid input changes nothing, and neither does correcting it back to the last valid value.
        """
        state = self.state
        new = self.parse_fields(self.fields)
        if new.errors:
            return
        if state.good:
            old = self.parse_fields(state.good)
            if new.latex != old.latex:
                state.spans_from = ""
            if (new.latex, new.n, self.fields.z0.strip()) != (old.latex, old.n, state.good.z0.strip()):
                state.radii["r"] = RadiusState()
                self._reset_rule_nodes()
        state.good = self.fields

    def _reset_rule_nodes(self) -> None:
        """Reset m to automatic if it was set together with the rule's radius. An m that the user has set is kept."""
        if self.state.values["m"] == self.state.rule_nodes:
            self.state.values["m"] = ""
        self.state.rule_nodes = ""

    def _update_visible_options(self) -> None:
        """Add each non-default option to "shown", where it stays so that it does not vanish during use."""
        values = self.state.values
        names = OPTION_KEYS + THEORY_KEYS
        visible = {*values["shown"].split(), *(name for name in names if values[name] != STATE_KEYS[name].default)}
        errors = self.parse_fields(self.fields).errors if PAGES[self.state.page].radius_name == "r" else {}
        if any("z0" in message for message in errors.values()):
            visible.add("z0")
        values["shown"] = " ".join(name for name in names if name in visible)

    # The displayed radius

    def _build_spec(self, name: RadiusName) -> Spec:
        """Return the spec, without panels, that the radius `name` belongs to.

        Raise `InputError` if no f is valid yet.
        """
        spec = replace(self.step_view.spec, rows=()) if name == "own_r" else Spec(*self.get_valid_function(), ())
        past = self.state.values[_PAST_KEY_BY_RADIUS[name]] if self.state.page in ("explorer", "lessons") else ""
        return spec if past == STEP_DEFAULT else replace(spec, past=past)  # type: ignore[arg-type]

    def _resolve_displayed_radius(self, name: RadiusName) -> float:
        """Return the displayed value of the radius `name`, resolving its pending requests if necessary."""
        radius = self.state.radii[name]
        if radius.circle:
            return radius.circle
        spec = self._build_spec(name)
        try:
            return resolve_radius(radius, spec, self.compute).r
        except InputError:  # f does not allow this mode past R, so the page turns it off.
            return resolve_radius(radius, replace(spec, past=""), self.compute).r

    def _resolve_pending_radius(self) -> None:
        """Resolve pending radius requests before leaving a page, since the next page may have no live view to do so."""
        page = PAGES[self.state.page]
        if page.has_live_view and page.radius_name == "r" and self.state.radii["r"].asked:
            with suppress(InputError):
                self._resolve_displayed_radius("r")

    def _reset_radius_if_past(self, name: RadiusName) -> None:
        """Reset the radius `name` to automatic if it exceeds R. Call this before "Past R" is switched off."""
        try:
            is_past = self.compute(specs.is_past_limit, self._build_spec(name), self._resolve_displayed_radius(name))
        except InputError:  # There is no valid view; the page reports the error.
            return
        if is_past:
            self.state.radii[name] = RadiusState()
