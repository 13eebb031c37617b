"""Input errors for unknown or unsupported names, with suggested replacements."""

import difflib
import re

from ...limits import InputError
from ..special.primitives import PRIMITIVES

# Below this difflib ratio, names such as lg and log are too dissimilar to be typos of each other.
_MIN_SIMILARITY_RATIO = 0.75
_MIN_TYPO_LENGTH = 3  # Shorter names get no spelling suggestion.
#: Names from other countries and languages, for which the closest spelling would suggest a wrong function or none.
_FOREIGN_SYNONYMS = {
    "sh": "sinh",
    "ch": "cosh",
    "th": "tanh",
    "tgh": "tanh",
    "cth": "coth",
    "ctgh": "coth",
    "sch": "sech",
    "sen": "sin",
    "senh": "sinh",
    "cotg": "cot",
    "arctg": "arctan",
    "arcctg": "arccot",
    "arccotg": "arccot",
    "arcsen": "arcsin",
    "arsh": "arsinh",
    "arch": "arcosh",
    "arth": "artanh",
    "arcth": "arcoth",
    "lg": "log10 (or log2, in computer science)",
    "lb": "log2",
    "ld": "log2",
    "tgamma": "gamma",
    "psi": "digamma",
    "polygamma": "digamma",
}
# Matches a synonym before an argument, which may follow without a space, as in shx.
_APPLIED_SYNONYM = re.compile(
    rf"(?i)(?<![^\W\d])({'|'.join(name for name in _FOREIGN_SYNONYMS if name != 'psi')})"
    r"(?=[xzt]\b|\s*[(\[{]|\s+\w|\^|\d)"
)


def create_error_with_suggestion(name: str, message: str) -> InputError:
    """Return an `InputError` with `message`, followed by the supported synonym of `name` if there is one."""
    suggestion = _FOREIGN_SYNONYMS.get(name.lower())
    return InputError(f"{message} If you mean {suggestion}, type that." if suggestion else message)


def create_unknown_name_error(name: str) -> InputError:
    """Return an `InputError` for `name` that suggests its synonym or the closest known name, if there is one."""
    message = f"The name {name} is unknown."
    if name.lower() in _FOREIGN_SYNONYMS or len(name) < _MIN_TYPO_LENGTH:
        return create_error_with_suggestion(name, message)
    known_names = [
        alias
        for primitive_name, row in PRIMITIVES.items()
        if primitive_name[0] != "_"
        for alias in [primitive_name, *row.aliases.split()]
    ]
    close_matches = difflib.get_close_matches(name.lower(), known_names, n=3, cutoff=_MIN_SIMILARITY_RATIO)
    close_matches.sort(key=lambda candidate: (not name.lower().startswith(candidate), abs(len(candidate) - len(name))))
    return InputError(f"{message} The nearest known one is {close_matches[0]}." if close_matches else message)


def reject_foreign_synonyms(text: str, unset_names: tuple[str, ...]) -> None:
    """Raise `InputError` for a synonym such as `ch z` in `text`, rather than report c and h as `unset_names`."""
    for match in _APPLIED_SYNONYM.finditer(text):
        if any(letter in match[1] for letter in unset_names):
            raise create_unknown_name_error(match[1])


def create_unknown_command_error(name: str) -> InputError:
    message = f"The LaTeX command \\{name} is unknown. If a preamble defines it, write out what it stands for."
    return create_error_with_suggestion(name, message)


def create_non_analytic_error(name: str) -> InputError:
    if name == "im":
        return InputError("If im is Julia's imaginary unit, type i. The imaginary part is not analytic.")
    return InputError(f"{name} is not analytic, so it has no Cauchy integral.")
