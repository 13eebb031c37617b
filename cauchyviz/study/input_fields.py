"""Parse the input fields of a page: f with its parameters, n, z0, m and the comparison lists."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..functions.base import Function, format_point
from ..functions.load import read_point, read_real
from ..functions.syntax.ambiguity import Ambiguity, AmbiguityError, create_ambiguity_error
from ..functions.syntax.latex import to_latex
from ..functions.syntax.parser import ParsedFormula, parse_with_ambiguity
from ..functions.syntax.symbols import UnsetParametersError
from ..functions.tree import Call, Z, iter_postorder
from ..functions.user_code.pasted_code import describe_pasted_code, reject_function_name
from ..functions.user_code.reference import is_reference, parse_reference
from ..limits import MAX_APP_NODES, MAX_APP_ORDER, InputError, time_limit, validate_integer
from ..method.kappa.taylor_polynomial import describe_if_constant
from .function_spec import FunctionSpec, get_function
from .parameters import ParameterSlider, find_entry_and_sliders
from .user_functions import apply_evaluation_budget, create_reference_sliders, describe_budget

MAX_COMPARISON_COUNT = 4
_INTEGER_DESCRIPTION = "a whole number, such as 10 or 1e3"
THOUSANDS_PATTERN = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\deE])")  # 1.000 means 1000 in much of Europe.
_CONVENTION_NOTES = {
    ("ellipk", "ellipe"): "K and E take the parameter m = k², not the modulus k.",
    tuple(f"spherical_{letter}n" for letter in "jyik"): "A Bessel function with a small letter is a spherical one.",
    ("fresnelc", "fresnels"): "C and S are Fresnel's integrals, with πt²/2 in them.",
}
_ASSIGNMENT_PATTERN = re.compile(r"\s*\\?\w+\s*=")


@dataclass
class ParsedFields:
    """The parsed fields f, n and z0. `errors` maps the name of each invalid field to its message."""

    latex: str = ""
    ambiguity: Ambiguity | None = None
    n: int = 0
    radius_limit_text: str = ""  # Describes what limits the disc.
    convention_notes: str = ""  # Notes on function names that are defined differently in other systems.
    is_entire: bool = True
    entry_index: int | None = None  # The formula's index in the catalogue.
    parameters: tuple[ParameterSlider, ...] = ()
    unset_parameters: tuple[str, ...] = ()  # letters that could be parameters
    errors: dict[str, str] = field(default_factory=dict)
    function_spec: FunctionSpec = field(default_factory=lambda: FunctionSpec("formula"))

    @property
    def is_costly(self) -> bool:
        """Whether f is a Python function so slow that its views have an evaluation budget."""
        return bool(self.function_spec.evaluations)


@contextmanager
def _prefix_errors(field_label: str) -> Iterator[None]:
    """Prefix the message of an `InputError` from the block with `field_label`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{field_label}: {error}") from None


def _parse_integer(text: str, name: str, minimum: int, maximum: int = MAX_APP_ORDER) -> int:
    if match := THOUSANDS_PATTERN.search(text):
        raise create_ambiguity_error(
            match[0], f"{float(match[0].replace('.', '')) / 1000:g}", match[0].replace(".", "")
        )
    try:
        number = read_real(text, name, _INTEGER_DESCRIPTION)
    except UnsetParametersError:
        raise InputError(f"{name} must be {_INTEGER_DESCRIPTION}.") from None
    return validate_integer(number, name, minimum, maximum)


def parse_order(text: str) -> int:
    return _parse_integer(text, "n", 0)


def parse_node_count(text: str) -> int:
    """Parse the node count m from `text`; return 0 for "auto" or an empty text."""
    if text.strip().lower() in ("", "auto"):
        return 0
    with time_limit(), _prefix_errors("Nodes m"):
        return _parse_integer(text, "m", 1, MAX_APP_NODES)


def parse_versus(text: str) -> tuple[str, ...]:
    """Split `text` into formulas at top-level commas and semicolons. A parameter assignment stays with its formula.

    >>> parse_versus("cos(z), besselj(0, z); 1/(a-z); a = 2")
    ('cos(z)', 'besselj(0, z)', '1/(a-z); a = 2')
    """
    formulas = [""]
    depth = 0
    for index, character in enumerate(text):
        if character in "([{":
            depth += 1
        elif character in ")]}":
            depth -= 1
        is_separator = character in ",;" and not depth and not text.endswith("\\", 0, index)
        if is_separator and re.fullmatch(r"\d,\d", text[index - 1 : index + 2]):
            raise InputError("A comma between digits may be a decimal point. Write a point, or put a space after it.")
        if is_separator and not _ASSIGNMENT_PATTERN.match(text, index + 1):
            formulas.append("")
        else:
            formulas[-1] += character
    unique_formulas = tuple(dict.fromkeys(filter(None, map(str.strip, formulas))))
    if len(unique_formulas) > MAX_COMPARISON_COUNT:
        raise InputError(
            f"At most {MAX_COMPARISON_COUNT} further functions can be shown, and there are {len(unique_formulas):,}."
        )
    return unique_formulas


def parse_orders(text: str) -> tuple[int, ...]:
    """Parse a list of orders such as `10, 30`. The number of entries is checked before any is evaluated."""
    with time_limit(), _prefix_errors("Also orders"):
        entries = dict.fromkeys(text.replace(",", " ").replace(";", " ").split())
        if len(entries) > MAX_COMPARISON_COUNT:
            raise InputError(
                f"At most {MAX_COMPARISON_COUNT} further orders can be shown, and there are {len(entries):,}."
            )
        if match := re.search(r"(?<!\d)(\d+)[, ](0\d\d)\b", text):
            raise create_ambiguity_error(match[0], f"{match[1]}, {int(match[2])}", match[1] + match[2])
        return tuple(dict.fromkeys(_parse_integer(entry, "Each order", 0) for entry in entries))


def format_latex_definition(parsed: ParsedFormula) -> str:
    return f"f({to_latex(Z, parsed.variable)}) = {to_latex(*parsed)}"


def _format_latex_name(name: str) -> str:
    return r"\texttt{" + name.replace("_", r"\_") + "}"


def format_function_latex(function_spec: FunctionSpec, hidden_names: Collection[str] = ()) -> str:
    """Return the definition of f as LaTeX, without the values of the parameters `hidden_names`."""
    if not function_spec.is_callable:
        parsed = parse_with_ambiguity(function_spec.formula)[0]
        parameters = tuple(parameter for parameter in parsed.parameters if parameter.name not in hidden_names)
        return format_latex_definition(parsed._replace(parameters=parameters))
    reference = parse_reference(function_spec.formula)
    values = [
        f"{_format_latex_name(name)} = {to_latex(parse_with_ambiguity(text, is_function=False)[0].root)}"
        for name, text in reference.arguments.items()
        if name not in hidden_names
    ]
    return ",\\ ".join([f"f(z) = {_format_latex_name(reference.name)}(z)", *values])


def describe_singularities(f: Function) -> str:
    """Return the sentence on what limits the radius for `f`, whose R has been found."""
    if f.is_radius_limit_exact:
        return f.describe_radius_limit()
    if f.convergence_radius == math.inf:
        return "f is known only by its samples, which show no singularity."
    return f"f is known only by its samples, which are analytic up to R ≈ {f.convergence_radius:.4g}."


def _describe_convergence_radius(f: Function) -> str:
    """Describe what limits the radius for `f`, and the resulting R."""
    if not f.singularities or f.singularities[0].kind == "branch cut":
        return describe_singularities(f)
    return (
        f"{f.describe_radius_limit()} Circles must stay within that distance, R = {format_point(f.convergence_radius)}."
    )


def _describe_function(fields: ParsedFields, f: Function) -> None:
    fields.radius_limit_text = describe_if_constant(f) or _describe_convergence_radius(f)
    fields.is_entire = f.convergence_radius == math.inf


def _parse_formula_field(fields: ParsedFields, formula: str) -> None:
    """Parse `formula` into `fields`. On an `InputError`, record any ambiguity or unset parameters and re-raise."""
    reject_function_name(formula)
    try:
        parsed, fields.ambiguity = parse_with_ambiguity(formula)
    except AmbiguityError as error:
        fields.ambiguity = error.ambiguity
        raise
    except InputError as error:
        is_unset = isinstance(error, UnsetParametersError)
        if message := describe_pasted_code(formula, str(error), has_unset_parameters=is_unset):
            raise InputError(message) from None
        if isinstance(error, UnsetParametersError):
            fields.unset_parameters = error.names
        raise
    fields.latex = format_latex_definition(parsed)
    function_names = {node.name for node in iter_postorder(parsed.root) if isinstance(node, Call)}
    fields.convention_notes = " ".join(
        note for names, note in _CONVENTION_NOTES.items() if function_names.intersection(names)
    )
    fields.entry_index, fields.parameters = find_entry_and_sliders(formula, parsed)
    if "z0" not in fields.errors:
        _describe_function(fields, get_function(fields.function_spec))


def _parse_reference_field(fields: ParsedFields) -> None:
    """Complete `fields` for the Python function in `fields.function_spec`. A costly one is not yet sampled."""
    function_spec = fields.function_spec
    fields.parameters = create_reference_sliders(function_spec.formula)
    fields.latex = format_function_latex(function_spec)
    if "z0" in fields.errors:
        return
    fields.function_spec = apply_evaluation_budget(function_spec, fields.n)
    if fields.is_costly:
        fields.radius_limit_text = describe_budget(fields.function_spec)
        fields.is_entire = False
    else:
        _describe_function(fields, get_function(function_spec))


def parse_fields(formula: str, n: str, z0: str) -> ParsedFields:
    """Parse the fields f, n and z0, collecting input errors in `ParsedFields.errors` instead of raising them."""
    fields = ParsedFields(function_spec=FunctionSpec("formula", formula, z0))
    with time_limit():
        for name in ("n", "z0", "f"):
            try:
                if name == "n":
                    fields.n = parse_order(n)
                elif name == "z0":
                    read_point(z0)
                elif is_reference(formula):
                    _parse_reference_field(fields)
                else:
                    _parse_formula_field(fields, formula)
            except InputError as error:
                fields.errors[name] = str(error)
    return fields
