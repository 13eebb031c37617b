"""Read a lesson from its TOML file, and format an Explorer view as a lesson step."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..figures.alternative_methods import CURVE_NAMES, Differences
from ..functions.numbers.scaled import DOUBLE_BITS
from ..limits import InputError
from ..live.goal import parse_goal
from ..live.panels import MAX_PANELS_PER_ROW
from ..live.panels import PANEL_NAMES as PANELS
from ..live.specs import EXPLORER_ROWS, READOUT_PARTS, Spec
from ..live.typeset import Macros
from ..study.arithmetic import PRECISION_NAMES
from ..study.input_fields import MAX_COMPARISON_COUNT, parse_node_count, parse_order, parse_versus
from ..study.parameters import ParameterSlider
from .ambiguity import resolve_ambiguities
from .answers import Choice, Guess, check_keys, parse_choices, parse_guess
from .document import MAX_STEP_COUNT, check_limit, read_document
from .explanation_view import ExplanationView, create_function_spec, find_parameter, parse_explanation_view
from .latex import parse_macros
from .markup import count_formulas, find_slots, to_html
from .markup_lint import find_markup_in_plain_text
from .step_ids import StepIds, compute_step_ids

FORMAT_VERSION = 1
_LESSON_KEYS = {"format", "title", "macros", "steps"}
# A lesson that exceeds one of these four limits gets an error message but still loads, as in earlier releases.
_SOFT_MAX_FILE_BYTES = 1_000_000
_SOFT_MAX_STEP_COUNT = 500
_MAX_FORMULAS_PER_STEP = 200
_MAX_FORMULAS_PER_LESSON = 3_000
_MAX_QUOTED_CHARACTERS = 60  # Truncates an invalid value that an error message quotes.
_REQUIRED_STEP_KEYS = {"f", "n", "r", "predict", "explain"}
_TEXT_KEYS = ("title", "predict", "explain", "hint", "text", "reply", "unit")
_ANSWER_KEYS = {"choices", "guess", "goal"}
_OPTIONAL_STEP_KEYS = {
    "z0",
    "m",
    "also",
    "versus",
    "panels",
    "curves",
    "bits",
    "past",
    "drag",
    "show",
    "hint",
    "then",
    "fixed",
    "was",
    "readout",
    "secret",
    *_ANSWER_KEYS,
}


@dataclass(frozen=True)
class Step:
    """One step of a lesson: a live view, a question (`predict`) and its explanation."""

    spec: Spec  # Includes the initial radius and the goal, if any.
    predict: str
    explain: str
    has_arithmetic_choice: bool  # Whether the user can select the precision.
    hint: str
    choices: tuple[Choice, ...]
    guess: Guess | None
    explanation_view: ExplanationView | None

    @property
    def texts(self) -> list[str]:
        """All Markdown texts of the step, including those of its choices."""
        return [self.predict, self.explain, self.hint, *(text for choice in self.choices for text in choice[:2])]

    @property
    def slots(self) -> tuple[str, ...]:
        """The slots that its texts and its guess refer to, sorted."""
        return tuple(sorted(set().union(*map(find_slots, self.texts), [self.guess.slot] if self.guess else [])))

    @property
    def radii(self) -> tuple[str, ...]:
        """The radii that its slots and its explanation view name, as text."""
        radius_texts = {slot.partition(":")[2] for slot in self.slots} | {
            self.explanation_view.radius if self.explanation_view else ""
        }
        return tuple(sorted(radius_texts - {""}))


@dataclass(frozen=True)
class Lesson:
    """A parsed lesson file."""

    title: str
    steps: tuple[Step, ...]
    path: Path
    name: str  # Identifies the lesson in URLs.
    step_ids: tuple[StepIds, ...]  # The storage keys for the answers, one per step.
    macros: Macros = ()
    load_errors: tuple[str, ...] = ()  # Non-fatal errors found while reading the file.

    def find_step_errors(self, step_number: int, slot_values: Mapping[str, str]) -> list[str]:
        """Return a message for each formula, slot or image of step `step_number` that fails to render."""
        errors_by_text = (
            to_html(text, slot_values, self.path.parent, "", self.macros)[1]
            for text in self.steps[step_number - 1].texts
        )
        errors = dict.fromkeys(error for text_errors in errors_by_text for error in text_errors)
        return [f"The lesson {self.path.name} has a fault. Step {step_number}: {error}" for error in errors]

    def find_errors(self) -> list[str]:
        """Return the messages of all errors that can be detected without computing a slot."""
        placeholder_values = defaultdict[str, str](lambda: "1")
        step_errors = [
            error
            for step_number in range(1, len(self.steps) + 1)
            for error in self.find_step_errors(step_number, placeholder_values)
        ]
        return [
            f"The lesson {self.path.name} has a fault. {load_error}" for load_error in self.load_errors
        ] + step_errors


def _parse_spec(table: dict[str, Any]) -> Spec:
    """Return the live view that the step `table` describes. Raise `InputError` for an invalid key."""
    panels = tuple(map(str, _to_list(table.get("panels", list(EXPLORER_ROWS[0])))))
    has_duplicates = len(set(panels)) < len(panels)
    if has_duplicates or not 1 <= len(panels) <= MAX_PANELS_PER_ROW or not all(panel in PANELS for panel in panels):
        excerpt = str(list(panels))[:_MAX_QUOTED_CHARACTERS]
        raise InputError(f"panels must list one to three of {', '.join(PANELS)}. It is {excerpt}.")
    n, *other_orders = (
        parse_order(str(k)) for k in [table["n"], *_to_list(table.get("also", []))[:MAX_COMPARISON_COUNT]]
    )
    defaults = {"bits": 53, "past": "", "drag": "r", "show": "derivative"}
    bits, past, drag, show = (str(table.get(key, default)) for key, default in defaults.items())
    if bits not in map(str, PRECISION_NAMES) or past not in ("", "circle", "notched"):
        raise InputError(
            'bits must be 11, 24 or 53, and past "circle" or "notched". '
            f'They are {bits[:_MAX_QUOTED_CHARACTERS]} and "{past[:_MAX_QUOTED_CHARACTERS]}".'
        )
    if show not in ("derivative", "coefficient"):
        raise InputError(f'show must be "derivative" or "coefficient". It is "{show[:_MAX_QUOTED_CHARACTERS]}".')
    function_spec = create_function_spec(str(table["f"]), str(table.get("z0", 0)), n, drag)
    nodes = parse_node_count(str(table.get("m", "auto")))
    # A parameter of f named m takes precedence over the node count.
    drags_nodes = drag == "m" and not find_parameter(function_spec.formula, "m")
    if past == "notched" and (nodes or drags_nodes):
        raise InputError("A notched circle has no equally spaced nodes, so it can't have m.")
    spec = replace(
        Spec(function_spec, n, (panels,), tuple(other_orders), bits=int(bits), past=past),  # type: ignore[arg-type]
        is_coefficient_mode=show == "coefficient",
        has_order_slider=drag == "n",
        versus=_parse_versus_key(table.get("versus", [])),
        curves=_parse_curves(table, panels),
        nodes=nodes,
        has_nodes_slider=drags_nodes,
        parameters=() if drag in ("r", "n") or drags_nodes else (_get_dragged_parameter(function_spec.formula, drag),),
        lesson_radius=str(table["r"]),
        readout=_parse_readout_parts(table, "readout", READOUT_PARTS),
        hidden_parts=_parse_readout_parts(table, "secret", ()),
    )
    if "goal" in table:
        return replace(
            spec,
            goal=parse_goal(str(table["goal"]))._replace(
                conditions=_parse_fixed_conditions(table.get("fixed", []), spec)
            ),
        )
    if "fixed" in table:
        raise InputError("fixed names the conditions of a goal, and this step has no goal.")
    return spec


def _parse_curves(table: dict[str, Any], panels: Sequence[str]) -> tuple[str, ...]:
    """Return the distinct names in the `curves` key. Raise `InputError` for an unknown name or a missing panel."""
    if "curves" not in table:
        return ()
    if Differences.name not in panels:
        raise InputError(f'curves chooses the curves of the panel "{Differences.name}", which panels does not list.')
    names = tuple(dict.fromkeys(map(str, _to_list(table["curves"]))))
    if not names or not set(names) <= set(CURVE_NAMES):
        excerpt = str(list(names))[:_MAX_QUOTED_CHARACTERS]
        raise InputError(f"curves must list one or more of {', '.join(CURVE_NAMES)}. It is {excerpt}.")
    return names


def _parse_versus_key(value: Any) -> tuple[str, ...]:
    """Parse the `versus` key. Raise `InputError` before parsing any formula if `value` has too many distinct ones.

    An entry with `=` is not counted, since it may be only a parameter assignment.
    """
    entries = list(map(str, _to_list(value)))
    formulas = {entry.strip() for entry in entries if "=" not in entry} - {""}
    if len(formulas) > MAX_COMPARISON_COUNT:
        raise InputError(
            f"At most {MAX_COMPARISON_COUNT} further functions can be shown, and versus lists {len(formulas):,}."
        )
    return parse_versus(", ".join(entries))


def _parse_fixed_conditions(names: Any, spec: Spec) -> tuple[tuple[str, object], ...]:
    """Return (name, value in `spec`) for each of `names`, the `fixed` key. Raise `InputError` for an unknown name."""
    values: dict[str, object] = {"r": spec.lesson_radius, "n": spec.n, "bits": spec.bits, "past": spec.past}
    conditions: dict[str, tuple[str, object]] = {}
    listed_names = list(map(str, _to_list(names)))
    for name in dict.fromkeys(listed_names):
        if name in values:
            conditions[name] = (name, values[name])
        elif parameter := find_parameter(spec.function_spec.formula, name):
            conditions[name] = (parameter.name, parameter.value)
        elif name == "m":
            conditions[name] = (name, spec.nodes)
        else:
            raise InputError(f"fixed can list {', '.join(values)}, m and the parameters of f, but not {name}.")
    return tuple(conditions[name] for name in listed_names)


def _parse_readout_parts(table: dict[str, Any], key: str, default: tuple[str, ...]) -> tuple[str, ...]:
    """Return the readout parts listed in `table[key]`, or `default`. Raise `InputError` for an unknown part."""
    parts = tuple(map(str, _to_list(table.get(key, list(default)))))
    if unknown := [part for part in parts if part not in READOUT_PARTS]:
        raise InputError(f"{key} can list {', '.join(READOUT_PARTS)}, but not {unknown[0]}.")
    return parts


def _parse_step(table: Any, step_number: int) -> Step:
    """Parse one [[steps]] `table`. The message of any `InputError` is prefixed with `step_number`."""
    try:
        check_keys(table, "It", _REQUIRED_STEP_KEYS, _OPTIONAL_STEP_KEYS)
        if len(answer_keys := sorted(table.keys() & _ANSWER_KEYS)) > 1:
            raise InputError(f"It has {' and '.join(answer_keys)}, and may have only one of them.")
        spec = _parse_spec(table)
        return Step(
            spec,
            str(table["predict"]),
            str(table["explain"]),
            has_arithmetic_choice="bits" in table,
            hint=str(table.get("hint", "")),
            choices=parse_choices(table["choices"]) if "choices" in table else (),
            guess=parse_guess(table["guess"]) if "guess" in table else None,
            explanation_view=parse_explanation_view(table["then"], spec) if "then" in table else None,
        )
    except InputError as error:
        raise InputError(f"Step {step_number}: {error}") from None


def _get_dragged_parameter(formula: str, name: str) -> ParameterSlider:
    if parameter := find_parameter(formula, name):
        return parameter
    raise InputError(
        f'drag must be "r", "n", "m" or a real parameter of f, such as a in 1/(a-z); a = 2. It is "{name}".'
    )


def _to_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _check_size(path: Path, steps: Sequence[Step]) -> None:
    """Raise `InputError` if the file size, the step count, a text or the formula count exceeds its soft limit."""
    if (byte_count := path.stat().st_size) > _SOFT_MAX_FILE_BYTES:
        raise InputError(f"It is larger than the limit of {_SOFT_MAX_FILE_BYTES:,} bytes. It has {byte_count:,}.")
    if len(steps) > _SOFT_MAX_STEP_COUNT:
        raise InputError(f"It has more steps than the limit of {_SOFT_MAX_STEP_COUNT}. It has {len(steps):,}.")
    total_formula_count = 0
    for step_number, step in enumerate(steps, start=1):
        try:
            formula_count = sum(map(count_formulas, step.texts))
        except InputError as error:
            raise InputError(f"Step {step_number}: {error}") from None
        total_formula_count += formula_count
        if formula_count > _MAX_FORMULAS_PER_STEP or total_formula_count > _MAX_FORMULAS_PER_LESSON:
            limits = f"{_MAX_FORMULAS_PER_STEP} in a step and {_MAX_FORMULAS_PER_LESSON:,} in a lesson"
            raise InputError(
                f"Step {step_number}: there are more formulas than the limit of {limits}. "
                f"This step has {formula_count:,}, and the lesson so far {total_formula_count:,}."
            )


def _find_type_errors(table: dict[str, Any], prefix: str = "") -> list[str]:
    """Return a message for each key of `table` that takes text, and holds a list or a table."""
    keys = [key for key in _TEXT_KEYS if isinstance(table.get(key), list | dict)]
    return [f"{prefix}{key} must be text in quotes, not a list or a table." for key in keys]


def _parse_lesson(document: dict[str, Any], path: Path, name: str) -> Lesson:
    """Build a `Lesson` from `document`. Raise `InputError` for a fatal error; collect the others in `load_errors`."""
    if str(document.get("format", FORMAT_VERSION)).strip() not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        raise InputError(f"It has format {document['format']}; this release reads format {FORMAT_VERSION}.")
    unknown_keys = [key for key in document if key not in _LESSON_KEYS]
    load_errors = [
        f"The key or table {key} is unknown, and left out. Each step starts with [[steps]]." for key in unknown_keys
    ]
    if not document.get("steps"):
        raise InputError(" ".join(["The key steps is missing.", *load_errors]))
    if not isinstance(document["steps"], list):
        raise InputError("Each step starts with the line [[steps]], in double brackets.")
    if "title" not in document:
        raise InputError("The key title is missing.")
    check_limit(len(document["steps"]), MAX_STEP_COUNT, "steps")  # An array of inline tables has no headers to count.
    title = str(document["title"])
    load_errors += _find_type_errors(document)
    resolved = list(enumerate(map(resolve_ambiguities, document["steps"]), start=1))  # The ids come from the raw steps.
    load_errors += [f"Step {step_number}: {message}" for step_number, (_, messages) in resolved for message in messages]
    steps = tuple(_parse_step(step, step_number) for step_number, (step, _) in resolved)
    try:
        _check_size(path, steps)
    except InputError as error:  # Not fatal, because earlier releases loaded such a file.
        load_errors.append(str(error))
    for step_number, step in enumerate(document["steps"], start=1):
        for table in (step, step.get("guess", {}), *step.get("choices", [])):
            load_errors += _find_type_errors(table, f"Step {step_number}: ")
        if len(_to_list(step.get("also", []))) > MAX_COMPARISON_COUNT:
            load_errors.append(f"Step {step_number}: only the first {MAX_COMPARISON_COUNT} orders in also are shown.")
    load_errors += find_markup_in_plain_text(title, "The title")
    for step_number, step in enumerate(steps, start=1):
        load_errors += find_markup_in_plain_text(step.guess.unit, f"Step {step_number}: the unit") if step.guess else []
    macros, macro_errors = parse_macros("\n".join(map(str, _to_list(document.get("macros", "")))))
    return Lesson(
        title,
        steps,
        path,
        name,
        tuple(compute_step_ids(document["steps"], name, title)),
        macros,
        (*load_errors, *macro_errors),
    )


def get_short_name(path: Path) -> str:
    """Return the stem of `path` without its numeric prefix: "digits" for 04-digits.toml."""
    return re.sub(r"^\d+-", "", path.stem)


def read_lesson(path: Path, name: str = "") -> Lesson:
    """Read the lesson at `path`, or raise `InputError`. `name` defaults to `get_short_name(path)`."""
    try:
        return _parse_lesson(read_document(path), path, name or get_short_name(path))
    except InputError as error:
        raise InputError(f"The lesson {path.name} can't be read. {error}") from None


def format_step_toml(spec: Spec, r: float) -> str:
    """Return the Explorer view `spec` at radius `r` as a TOML step to paste into a lesson."""

    def quote_string(text: str) -> str:
        return f"'{text}'" if text.isprintable() and "'" not in text else json.dumps(text, ensure_ascii=False)

    dragged_names = [quote_string(parameter.name) for parameter in spec.parameters if parameter.name not in ("r", "n")]
    formula = spec.parameters[0].formula if dragged_names else spec.function_spec.formula
    toml_values = {"f": quote_string(formula), "n": str(spec.n), "r": repr(r)}
    if spec.function_spec.z0 != "0":
        toml_values["z0"] = quote_string(spec.function_spec.z0)
    if spec.nodes:
        toml_values["m"] = str(spec.nodes)
    if spec.other_orders:
        toml_values["also"] = str(list(spec.other_orders))
    if spec.versus:
        toml_values["versus"] = f"[{', '.join(map(quote_string, spec.versus))}]"
    toml_values["panels"] = json.dumps(spec.panels[:MAX_PANELS_PER_ROW])
    if spec.bits != DOUBLE_BITS:
        toml_values["bits"] = str(spec.bits)
    if spec.past:
        toml_values["past"] = quote_string(spec.past)
    if spec.is_coefficient_mode:
        toml_values["show"] = quote_string("coefficient")
    if dragged_names:
        toml_values["drag"] = dragged_names[0]
    toml_values["predict"] = quote_string("**What happens as r moves?**")
    toml_values["explain"] = quote_string("Here {right} digits are right, and the best radius is {r_star}.")
    return "\n".join(["[[steps]]", *(f"{key} = {value}" for key, value in toml_values.items()), ""])
