"""Classify a sequence of letters as a function, a constant, a variable name, or a product of these."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from ...limits import InputError
from ..special.primitives import PRIMITIVES
from .name_errors import create_non_analytic_error, create_unknown_name_error

FUNCTIONS = {
    alias: name for name, row in PRIMITIVES.items() if name[0] != "_" for alias in [name, *row.aliases.split()]
} | {"pow": "pow", "power": "pow"}
BESSEL_FUNCTIONS = frozenset(name for name, row in PRIMITIVES.items() if row.is_bessel)
SINGLE_LETTER_FUNCTIONS = {"W": "lambertw", "C": "fresnelc", "S": "fresnels"}  # Only before a bracket.
CONSTANTS = {"pi": "pi", "e": "e", "i": "j", "eulergamma": "euler", "γ": "euler"}
TRIG_AND_HYPERBOLIC = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
DEFAULT_VARIABLES = ("z", "x", "t")
MIN_WORD_LENGTH = 3  # A two-letter word, such as mu or ai, is as likely to be a product as a name.
GREEK_NAMES = frozenset(
    {"alpha", "beta", "delta", "epsilon", "varepsilon", "eta", "theta", "vartheta", "kappa", "lambda"}
    | {"mu", "nu", "rho", "sigma", "tau", "phi", "varphi", "chi", "psi", "omega"}
)
#: Maps the name of each Greek letter to its character, so that λ and lambda are the same symbol.
GREEK_CHARACTERS = {
    name: unicodedata.lookup(f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name.replace('ambda', 'amda')}")
    for name in (
        *(name for name in sorted(GREEK_NAMES) if not name.startswith("var")),
        *("gamma", "zeta", "xi", "Delta", "Theta", "Lambda", "Phi", "Psi", "Omega"),
    )
}
OTHER_LETTER_COMMANDS = ("ell", "hbar", "iota", "upsilon", "varkappa", "varpi", "varrho", "varsigma")
_GREEK_NAME_BY_CHARACTER = {letter: name for name, letter in GREEK_CHARACTERS.items()}
NON_ANALYTIC_NAME = re.compile(
    "abs|fabs|absolute|conj|conjugate|bar|overline|re|im|real|imag|arg|angle|sign|sgn|floor|ceil|ceiling|round"
    "|max|min|mod|heaviside|norm"
)
_WHOLE_WORD_FUNCTIONS = {"expj", "expit", "logit"}  # Not matched inside a word: a bare expit is exp(it).
# A variable may be a word such as `time` or `var`. Letters such as `wt`, `iky` or `xy` are a product.
_PRONOUNCEABLE_WORD = re.compile(r"(?!i..$|(?=.*[xz])...$)(?=.*[aeiouáéíóúäöü])[a-zà-ÿ]{3,}|[а-я]{3,}")
_MIN_NAMES_PER_LETTER = 3 / 4  # With fewer parts per letter, a word consists of known names and is a product: `sinwt`.


def is_known_command(name: str) -> bool:
    """Return whether the LaTeX command `name` keeps its meaning here. A one-letter command is read as that letter."""
    return (
        len(name) == 1
        or not is_symbol_name(name)
        or name.lower() in {*GREEK_NAMES, *GREEK_CHARACTERS, *OTHER_LETTER_COMMANDS}
    )


def normalize_name(lexeme: str) -> str:
    """Return one spelling for `a_1` and `a_{1}`, for λ and `lambda`, and for Mathematica's `x_`."""
    letter, underscore, subscript = re.sub(r"[{}]|_$", "", lexeme).partition("_")
    return _GREEK_NAME_BY_CHARACTER.get(letter, letter) + underscore + subscript


def format_name(name: str) -> str:
    letter, underscore, subscript = name.partition("_")
    return GREEK_CHARACTERS.get(letter, letter) + underscore + subscript


def fold_name(name: str) -> str:
    """Return a key that is equal for the variants of a letter, such as A and a, or phi and varphi."""
    return name.removeprefix("var") if name in GREEK_NAMES else name.lower()


@cache
def _get_embeddable_names() -> list[str]:
    """Return the names to match inside a sequence of letters; short ones such as ai, iv and mu are excluded."""
    long_names = [name for name in [*FUNCTIONS, *GREEK_NAMES] if len(name) >= MIN_WORD_LENGTH]
    return [*(name for name in long_names if name not in _WHOLE_WORD_FUNCTIONS), "ln", *CONSTANTS]


def is_symbol_name(name: str) -> bool:
    """Return whether `name` is neither a function nor a constant."""
    return name.lower() not in FUNCTIONS and name.lower() not in CONSTANTS


def split_into_names(lexeme: str, known_names: Collection[str], *, is_called: bool) -> list[str]:
    """Split `lexeme` into names: `zsin` into two, and `time` into one. `known_names` are in lower case.

    `is_called` means that a bracket follows. Raise `InputError` for an unknown or non-analytic function, or for a
    non-finite number.
    """
    word = lexeme.lower()
    if len(word) != len(lexeme):
        raise InputError(f"This is not a formula: {lexeme} has no meaning here.")
    if not is_symbol_name(word) or word in known_names or word in GREEK_NAMES:
        return [lexeme]
    if NON_ANALYTIC_NAME.fullmatch(word) and (is_called or word[0] not in known_names):
        raise create_non_analytic_error(lexeme)
    if word in ("inf", "infinity", "infty", "nan"):
        raise InputError(f"{lexeme} is not a finite number.")
    candidates = sorted([*_get_embeddable_names(), *known_names], key=len, reverse=True)
    parts = []
    start = 0
    while start < len(word):
        length = next((len(name) for name in candidates if word.startswith(name, start)), 1)
        parts.append(lexeme[start : start + length])
        start += length
    symbols = {part.lower() for part in parts if is_symbol_name(part)}
    function_flags = [part.lower() in FUNCTIONS for part in parts]
    is_plain_product = len(symbols) < 2 or symbols <= set(known_names)
    if is_called and not function_flags[-1] and (any(function_flags) or not is_plain_product):
        raise create_unknown_name_error(lexeme)
    is_word = _PRONOUNCEABLE_WORD.fullmatch(word) and len(parts) >= _MIN_NAMES_PER_LETTER * len(word)
    if is_plain_product or not is_word or (len(word) == MIN_WORD_LENGTH and symbols & set(known_names)):
        return parts
    if is_called:
        raise create_unknown_name_error(lexeme)
    return [lexeme]
