"""Parse the short names of the Bessel functions, whose meanings differ between print, SciPy and SymPy."""

import re
from typing import NamedTuple

from .ambiguity import ParseAlternatives

_CYLINDRICAL = {letter: f"bessel{letter}" for letter in "jiyk"}
_SPHERICAL = {letter: f"spherical_{letter}n" for letter in "jiyk"}
_BRACKET_LOOKAHEAD = r"(?=\s*[(\[{])"
_SUBSCRIPTED_NAME = re.compile(r"[jiJI](?=_)|[YKy](?=_(?:\w+|\{[^{}]+\})(?:\^[({]?\d+[)}]?)?\s*[(\[{])")
_NUMBERED_NAME = re.compile(rf"([jiJI])([0-9]+){_BRACKET_LOOKAHEAD}|([ykYK])([01]){_BRACKET_LOOKAHEAD}")
_TWO_LETTER_NAME = re.compile(rf"(?:jn|yn|yv|kn|kv){_BRACKET_LOOKAHEAD}")
_NON_INTEGER_SUBSCRIPT = re.compile(r"_[({][^)}]*[-/.]|_[0-9]*\.[0-9]")


class BesselName(NamedTuple):
    """A match for `function`, whose name takes `length` characters of the text."""

    function: str
    length: int
    order: str = ""  # The digits that directly follow the name, if any.


def parse_bessel_name(
    text: str, position: int, alternatives: ParseAlternatives, *, is_program_code: bool
) -> BesselName | None:
    """Match a name such as J_0, j_0, J0, j0 or jn at `position`. In print, lower case means the spherical function."""
    if match := _SUBSCRIPTED_NAME.match(text, position):
        letter = match[0]
        if letter.isupper():
            return BesselName(_CYLINDRICAL[letter.lower()], 1)
        if _NON_INTEGER_SUBSCRIPT.match(text, match.end()):
            alternatives.unsupported_readings.append("the spherical function of that order, which is not supported")
            return BesselName(_CYLINDRICAL[letter], 1)
        if letter == "y":
            alternatives.unsupported_readings.append("a product with a parameter, which then needs a value")
        return BesselName(_SPHERICAL[letter], 1)
    if match := _NUMBERED_NAME.match(text, position):
        letter = match[1] or match[3]
        order = match[2] or match[4]
        if letter in "ykYK" and not is_program_code:  # Outside code, y0 or K1 is as likely a constant as a function.
            return None
        is_in_scipy = order in ("0", "1")
        is_unambiguous = letter.isupper() or (is_program_code and is_in_scipy)
        is_cylindrical = is_unambiguous or alternatives.choose_boolean(match[0], default=is_in_scipy)
        family = _CYLINDRICAL if is_cylindrical else _SPHERICAL
        return BesselName(family[letter.lower()], 1, order)
    if match := _TWO_LETTER_NAME.match(text, position):
        letter = match[0][0]
        is_spherical = match[0] in ("jn", "yn") and alternatives.choose_boolean(match[0])  # as they are in SymPy
        family = _SPHERICAL if is_spherical else _CYLINDRICAL
        return BesselName(family[letter], 2)
    return None
