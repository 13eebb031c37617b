"""The name of a function in titles and legends."""

from ..functions.load import FunctionLike, get_function_name
from ..limits import InputError

_MAX_LABEL_LENGTH = 120


def choose_label(f: FunctionLike, label: str | None) -> str:
    """Return `label` on one line, or the name of `f` if it is None. Raise `InputError` if `label` is invalid."""
    if label is None:
        return get_function_name(f)
    if not isinstance(label, str):
        raise InputError(f"label must be text, not {type(label).__name__}.")
    line = " ".join(label.split())
    if not 0 < len(line) <= _MAX_LABEL_LENGTH:
        raise InputError(f"label must have from 1 to {_MAX_LABEL_LENGTH} characters, not {len(line):,}.")
    return line
