"""Parse and format a reference to a Python function, such as `py:total_size; mean = 0.7`.

A reference is data: its name is looked up among the public functions of one file, and its values are parsed as numbers.
"""

import re
from typing import NamedTuple

from ...limits import MAX_FORMULA_CHARACTERS, InputError

_PREFIX = re.compile(r"\s*py\s*:", re.IGNORECASE)
_SEPARATOR = re.compile(r";|,(?=\s*\w+\s*=)")
_MAX_QUOTED_CHARACTERS = 40


class Reference(NamedTuple):
    """The name of a Python function, and the text of each keyword argument that is set."""

    name: str
    arguments: dict[str, str]

    def format(self) -> str:
        return "; ".join([f"py:{self.name}", *(f"{name} = {text}" for name, text in self.arguments.items())])

    def set_arguments(self, arguments: dict[str, str]) -> "Reference":
        return Reference(self.name, self.arguments | arguments)


def is_reference(text: str) -> bool:
    return bool(_PREFIX.match(text))


def parse_reference(text: str) -> Reference:
    """Parse `text`, for which `is_reference` holds. Raise `InputError` if it is malformed.

    >>> parse_reference("py:total_size; mean = 7/10")
    Reference(name='total_size', arguments={'mean': '7/10'})
    """
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise InputError(f"The formula has {len(text):,} characters; the limit is {MAX_FORMULA_CHARACTERS:,}.")
    name, *clauses = (part.strip() for part in _SEPARATOR.split(_PREFIX.sub("", text, count=1)))
    if not name.isidentifier():
        raise InputError(
            "py: must be followed by the name of a function and then only by values, as in py:total_size; mean = 0.7."
        )
    arguments: dict[str, str] = {}
    for clause in filter(None, clauses):
        parameter, _, value = (part.strip() for part in clause.partition("="))
        if not (parameter.isidentifier() and value):
            raise InputError(f"Expected a parameter and its value, as in a = 2; got {clause[:_MAX_QUOTED_CHARACTERS]}.")
        if parameter in arguments:
            raise InputError(f"The parameter {parameter} is given two values.")
        arguments[parameter] = value
    return Reference(name, arguments)
