"""Recognize Python code in a text that is no formula, and point to the functions file. The text is never run."""

import re
from contextlib import suppress

from ...limits import InputError
from .loader import START_HINT, list_function_names

# No formula contains these, so the parser's own message would only mislead.
_STATEMENT = re.compile(
    r"\bdef\s+\w+\s*\(|\bclass\s+\w+\s*[(:]|\bimport\s+\w|\bfor\s+[\w, ()]+\s+in\b"
    r"|\bwhile\b.*:|\bif\b.+(?:\belse\b|:)|__\w+__|\blambda\s+\w+\s*,[^:]+:",
    re.DOTALL,
)
# A formula may contain these, so the parser's message may name a mere typo.
_EXPRESSION = re.compile(r"\blambda\s+\w+\s*:|\breturn\b|\b[A-Za-z_]\w+[._][A-Za-z_]\w+\s*\(|\.py\b")


def describe_pasted_code(text: str, parser_message: str, *, has_unset_parameters: bool) -> str:
    """Return the message for the rejected formula `text` if it looks like Python, or else "".

    An expression that only `has_unset_parameters`, such as np.exp(a*z), is a formula.
    """
    if _STATEMENT.search(text):
        return f"This is Python code, and the field takes only formulas. {START_HINT}"
    if _EXPRESSION.search(text) and not has_unset_parameters:
        return f"{parser_message} If this Python is no formula: {START_HINT[0].lower()}{START_HINT[1:]}"
    return ""


def reject_function_name(text: str) -> None:
    """Raise `InputError` if `text` is only the name of a user's function, which would be read as a variable."""
    name = text.strip()
    names: list[str] = []
    if len(name) > 1 and name.isidentifier():
        with suppress(InputError):  # The picker reports a file that can't be loaded.
            names = list_function_names()
    if name in names:
        raise InputError(f"To select the Python function {name}, type py:{name}.")
