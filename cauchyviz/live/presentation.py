"""The heading of presentation mode, for the app and the demo. `static/presentation.js` shows it."""

import html

from ..functions.syntax.latex import to_latex
from ..functions.syntax.parser import parse_with_ambiguity
from ..limits import InputError, time_limit
from ..study.function_spec import FunctionSpec
from ..study.input_fields import format_function_latex
from .typeset import typeset_latex


def render_presentation_heading(function_spec: FunctionSpec, n: int) -> str:
    """Return f, `n` and a nonzero z0 as typeset HTML, or as the plain title if f has a label or can't be typeset."""
    title = html.escape(function_spec.format_title(n))
    if function_spec.kind != "formula" or function_spec.label:
        return title
    try:
        with time_limit():
            parts = [format_function_latex(function_spec), f"n = {n}"]
            if function_spec.z0 != "0":
                parts.append(f"z_0 = {to_latex(parse_with_ambiguity(function_spec.z0, is_function=False)[0].root)}")
        return typeset_latex(r",\quad ".join(parts))
    except InputError:
        return title
