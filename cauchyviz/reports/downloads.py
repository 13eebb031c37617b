"""Downloads: CSV data, and Python scripts that reproduce the displayed numbers."""

import csv
import io
import keyword
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..functions.numbers.formatting import format_real
from ..functions.numbers.scaled import DOUBLE_BITS
from ..functions.user_code.reference import is_reference, parse_reference
from ..functions.user_code.signature import parse_arguments
from ..functions.user_code.source import get_functions_path
from ..limits import time_limit
from ..live.specs import Spec, get_view_model
from ..study.digit_breakdown import DISPLAYED_DIGITS, DigitCounter
from ..study.frames import Frame
from ..study.function_spec import FunctionSpec

_TABLE_RADIUS_COUNT = 240
_TABLE_BATCH_COUNT = 16  # A frame stores all its samples, so the frames are computed in batches to limit memory.


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return `header` and `rows` as CSV in UTF-8 with a byte order mark.

    Each row starts with a formula, which is prefixed with "f = " so that no spreadsheet evaluates it.
    """
    buffer = io.StringIO()
    csv.writer(buffer).writerows([["function", *header], *([f"f = {formula}", *values] for formula, *values in rows)])
    return buffer.getvalue().encode("utf-8-sig")


def export_columns_csv(function_spec: FunctionSpec, columns: dict[str, Iterable[object]]) -> bytes:
    """Return `columns` as CSV, with the formula and z0 of `function_spec` at the start of each row."""
    rows = [[function_spec.formula, f"z0 = {function_spec.z0}", *row] for row in zip(*columns.values(), strict=True)]
    return to_csv(["point", *columns], rows)


def format_cells(values: Iterable[float], format_spec: str) -> list[str]:
    """Format `values` with `format_spec`. NaN becomes an empty cell."""
    return ["" if np.isnan(value) else format(value, format_spec) for value in values]


def _escape_cell(cell: str) -> str:
    """Prefix `cell` with an apostrophe if a spreadsheet would evaluate it as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _build_condition_row(name: str, counter: DigitCounter, frame: Frame) -> dict[str, object]:
    """Return the CSV row for `frame` on the curve `name`.

    A plain circle past R has no κ, since its sum is not aₙ. Like κ, the measured loss refers to the automatic m.
    """
    sums = counter.sums
    automatic_frame = frame.automatic_frame
    is_measured = (
        not sums.order.is_zero
        and sums.can_measure_error(automatic_frame.log10_error)
        and (automatic_frame.converged or frame.is_past_limit)
    )
    measured_loss = max(automatic_frame.log10_error + sums.settings.precision_digits, 0) if is_measured else np.nan
    computed = sums.quantity.convert_coefficient(frame.computed)
    digits = DISPLAYED_DIGITS[sums.settings.bits]
    return {
        "n": sums.n,
        "r": frame.r,
        "log10_kappa": format_cells([frame.lost], ".6f")[0],
        "measured_digits_lost": format_cells([measured_loss], ".2f")[0],
        "curve_of": _escape_cell(name),
        "nodes": frame.node_count,
        "quantity": "coefficient" if sums.settings.shows_coefficient else "derivative",
        "computed": format_real(computed.real, digits, ascii_only=True),
        "computed_imaginary": format_real(computed.imag, digits, ascii_only=True),
        "right_digits": "" if sums.order.is_zero else counter.count_correct(frame.computed),
    }


def export_condition_csv(spec: Spec) -> bytes:
    """Return the data of the κ panel as CSV: each order and function over the slider's range, with the sums."""
    view_model = get_view_model(spec)
    rows = []
    for study in (view_model.study, *view_model.comparison_studies):
        scale = view_model.scale if study.f is view_model.study.f else study.slider.build_scale()
        counter = DigitCounter(
            study.replace_fields(settings=replace(study.settings, shows_coefficient=spec.shows_coefficient))
        )
        for radii in np.array_split(
            study.slider.compute_step_radii(scale, _TABLE_RADIUS_COUNT, spec.nodes), _TABLE_BATCH_COUNT
        ):
            rows += [
                _build_condition_row(study.name, counter, frame) for frame in study.compute_frames(radii, spec.nodes)
            ]
    column_names = [name for name in rows[0] if spec.versus or name != "curve_of"]
    return export_columns_csv(spec.function_spec, {name: [row[name] for row in rows] for name in column_names})


def _format_function(formula: str) -> str:
    """Return the Python expression for `formula`: a string, or a function of the module `model`."""
    if not is_reference(formula):
        return repr(formula)
    reference = parse_reference(formula)
    with time_limit():
        arguments = [f"{name}={value!r}" for name, value in parse_arguments(reference, {}).items()]
    return f"partial(model.{reference.name}, {', '.join(arguments)})" if arguments else f"model.{reference.name}"


def _generate_imports(spec: Spec) -> str:
    """Return the lines that import the functions file as `model`; "" if `spec` has only formulas."""
    path = get_functions_path()
    references = [parse_reference(text) for text in (spec.function_spec.formula, *spec.versus) if is_reference(text)]
    if not (path and references):
        return ""
    lines = ["from functools import partial"] if any(reference.arguments for reference in references) else []
    if path.stem.isidentifier() and not keyword.iskeyword(path.stem):
        lines.append(f"import {path.stem}" + ("" if path.stem == "model" else " as model"))
    else:
        lines += ["from importlib import import_module", f"model = import_module({path.stem!r})"]
    return "\n".join(lines) + f"  # Run this in the directory of {path.name!r}.\n"


def generate_python_script(spec: Spec, r: float) -> str:
    """Return a script that prints the displayed numbers at the radius `r`, and plots κ for `spec.versus`, if any."""
    value_script = _generate_imports(spec) + _generate_value_script(spec, r)
    if not spec.versus:
        return value_script
    z0_argument = f", z0={spec.function_spec.z0!r}" if spec.function_spec.z0 != "0" else ""
    return (
        f"{value_script}\nfrom cauchyviz.figures import Condition, Study\n\n"
        f"study = Study(f, n{z0_argument}, past={spec.past!r})\n"
        f"others = [Study(g, n{z0_argument}) for g in [{', '.join(map(_format_function, spec.versus))}]]\n"
        "figure = Condition(study, others).figure(study.at(r))  # figure.show() draws it\n"
    )


def _generate_value_script(spec: Spec, r: float) -> str:
    """Return a script that prints the computed value, the reference value and the digits lost."""
    z0_argument = f", z0={spec.function_spec.z0!r}" if spec.function_spec.z0 != "0" else ""
    field = "coefficient" if spec.is_coefficient_mode else "value"
    f_text = _format_function(spec.function_spec.formula)
    preamble = f"from mpmath import factorial, nstr\n\nf, n, r = {f_text}, {spec.n}, {r!r}\n"
    is_callable = spec.function_spec.is_callable
    digits_argument = "" if is_callable else ", digits=20"  # A callable works in double precision.
    reference_line = f"print(nstr(derivative(f, n{digits_argument}{z0_argument}).{field}, 16))  # accurate\n"
    nodes_argument = f", nodes={spec.nodes}" if spec.nodes else ""
    # For a callable, only a `Study` has the nodes of the displayed sum; but it takes too many values of a costly one.
    if spec.bits == DOUBLE_BITS and not spec.past and (spec.function_spec.evaluations or not is_callable):
        return (
            f"from cauchyviz import derivative, digits_lost\n{preamble.replace('factorial, ', '', 1)}"
            f"print(nstr(derivative(f, n, radius=r{nodes_argument}{z0_argument}).{field}, 16))  # computed\n"
            f"{reference_line}print(digits_lost(f, n, r{z0_argument}))\n"
        )
    return (
        f"from cauchyviz import derivative\nfrom cauchyviz.figures import Study\n{preamble}"
        f"frame = Study(f, n{z0_argument}, bits={spec.bits}, past={spec.past!r}).at(r{nodes_argument})\n"
        f"print(nstr(frame.computed{'' if spec.is_coefficient_mode else ' * factorial(n)'}, 16))  # computed\n"
        f"{reference_line}print(frame.lost)\n"
    )
