"""Normalize the notation of Python, MATLAB, Mathematica, LaTeX or print into plain text."""

import re
import unicodedata
from functools import partial
from itertools import groupby

from ...limits import MAX_NESTING_DEPTH, InputError
from .ambiguity import ParseAlternatives

# Three Unicode spaces mark layout that plain text would lose. `normalize_notation` replaces any that the user typed.
IMPLICIT_GROUP_MARKER = "\N{HAIR SPACE}"  # Follows the opening bracket of an expanded fraction, and the sign √.
SPACING_MARKER = "\N{THIN SPACE}"  # Replaces LaTeX's \, and similar spacing commands, which separate two factors.
NAME_BOUNDARY_MARKER = "\N{SIX-PER-EM SPACE}"  # Ends a name where no space was typed, as on both sides of π.
_CLOSING_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_SCRIPT_TEMPLATES = {"<super>": "^({})", "<sub>": "_{}"}  # Keyed by Unicode's decomposition tags.
_CHARACTER_TRANSLATIONS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅×∗∙•", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\u2061\ufeff$`", "")
    | {"\u2062": " ", "ˆ": "^", "π": f"{NAME_BOUNDARY_MARKER}pi{NAME_BOUNDARY_MARKER}", "Γ": " Gamma ", "ζ": " zeta "}
    | {"√": f" sqrt{IMPLICIT_GROUP_MARKER}", "∛": f" cbrt{IMPLICIT_GROUP_MARKER}"}
)
_MODULE_PREFIX = r"(?:np|numpy|math|cmath|mpmath|mp|sympy|sym|sp|sc|scipy|special|jnp|torch)\."
_LANGUAGE_MARKERS = {
    "spreadsheets": r"^\s*=(?!=)",
    "MATLAB": r"\.\s*\^|[^\s\d]\s*\.(?:\*(?!\*)|/)|@\(",
    "Python": rf"\b{_MODULE_PREFIX}[A-Za-z]|\blambda\s+\w+\s*:",
}
_INTEGER_BEFORE_FRACTION = re.compile(r"(?<![\w.^])(\d+)\s*(\\[dt]?frac\s*(?:\{(\d+)\}|(\d))\s*(?:\{(\d+)\}|(\d)))")
_CAS_COMMAND = re.compile(
    r"(?i)(?<![^\W\d])(n?series(?:coefficient)?|coefficient(?:list|s)?|(?:pol)?coeff?|(?:m|n)?taylor|vec|ser(?:laplace)?"
    r"|seq|table|normal|diff)\s*[(\[]"
)
_REJECTED_PATTERNS = [
    ("__|\"|'.*'", "This is not a formula. Type a function of one variable, such as exp(z)/(1-z)."),
    (
        r"(?i)(?<![a-z])n?(?:sum|prod|product|summation)(?![a-z])|(?-i:[∑∏ΣΠ])",
        "General sums and products are not supported. Give a closed form, or write out a finite one. "
        "The product of 1 − zᵏ over all k ≥ 1 is qpochhammer(z), and that of 1 − aqᵏ is qpochhammer(a, q).",
    ),
    (
        r"\.\s*\.(?![*/^\d])|[…⋯‥]|···|\\[cl]?dots",
        "The dots … leave the rest to be guessed: write the formula out, or give it in closed form.",
    ),
    (r"\bisin\s*[(\[][^()]*,", "isin with a comma has two readings: NumPy's test, or i*sin with a decimal comma."),
    (r"special\.airy\b", "scipy.special.airy returns four functions: write airyai(z) or airybi(z)."),
]
_REWRITE_RULES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"\\(?:left|right|[bB]igg?[lr]?|displaystyle|textstyle)(?![a-zA-Z])", ""),
        (r"\\[,;:! ]|\\q?quad|~", SPACING_MARKER),
        (r"\\([{}])", r"\1"),
        (r"(?<=[1-9])(0*)\{,\}(?=\d{3}(?!\d))", r"\1,"),  # This comma may be a thousands separator.
        (r"\{,\}", "."),
        (r"\\(?:operatorname|mathrm|mathit|mathcal|text|rm)\s*\{([^{}]*)\}", r" \1"),
        (r"\\mathop\s*\{([^{}]*)\}|(?<![\^_])\{\s*\\rm\s+([a-zA-Z]+)\s*\}", r" \1\2"),
        (r"\\rm(?![a-zA-Z])", ""),
        (r"\{([^{}]*)\\over(?![a-zA-Z])([^{}]*)\}", r"\\frac{\1}{\2}"),
        (r"\\sqrt(?:\s*(\d)(?![\d.,])|\s+([a-zA-Z])|\s*(\\(?:pi)))", r"\\sqrt{\1\2\3}"),
        (r"\\(?:cdot|times|ast)", "*"),
        (r"\\div", "/"),
        (r"\\xi(?![a-z])", " ξ"),
        (r"\\[lr]?vert", "|"),
        (r"\\\[Pi\]|\b(?i:pi)\(\)", " pi "),
        (r"\\gamma(?!\s*[({\[])", " γ"),
        (r"(?<=Gamma|.zeta) (?=_)", ""),
        (r"\b(?:np|numpy|jnp|torch|special)\.sinc\b", "sincpi"),
        (r"\b(?:sympy|sym)\.([jy])n\b", r"spherical_\1n"),
        (r"\bspecial\.([jy])n\b", r"bessel\1"),
        (r"\bspecial\.psi\b", "digamma"),
        (rf"\b(?:{_MODULE_PREFIX})+", ""),
        (r"\bS\.Half\b", "(1/2)"),
        (r"\bRational\((-?\d+),\s*(\d+)\)", r"(\1/\2)"),
        (r"\*\*", "^"),
        (r"\.([*/^])", r"\1"),
        (r"(?<=\d)\*\^", "e"),
        (r"[\s;,.]+$", ""),
        # ₂F₁(a, b; c; z) and the other pFq
        (r"(?i)(?:\{\})?(?<![\w.])(?:hyp|hypergeometric)?_?\{?(\d)\}?\s*f_?\{?(\d)\}?(?=\s*[(\[])", r" hyp\1f\2"),
        # (a; q)∞
        (r"\(([^();]*)[;]([^();]*)\)_?\{?(?:∞|\\infty)\}?", r" qpochhammer(\1;\2)"),
    ]
]


def reject_cas_commands(text: str) -> None:
    """Raise `InputError` if `text` contains a computer algebra command such as series(…)."""
    if match := _CAS_COMMAND.search(text):
        raise InputError(
            f"{match[1]}(…) is a command of a program, not a formula. Keep only the expression, with no O term."
        )


def detect_language(text: str) -> str:
    """Return the programming language that `text` is evidently in, or an empty string."""
    return next((language for language, marker in _LANGUAGE_MARKERS.items() if re.search(marker, text)), "")


def normalize_notation(text: str, alternatives: ParseAlternatives | None = None) -> str:
    """Return `text` in the plain notation of the grammar.

    Raise `InputError` for unsupported notation, unbalanced brackets or empty text.
    """
    for regex, message in _REJECTED_PATTERNS:
        if re.search(regex, text):
            raise InputError(message)
    text = _INTEGER_BEFORE_FRACTION.sub(partial(_resolve_mixed_number, alternatives or ParseAlternatives()), text)
    runs = groupby(text, lambda character: unicodedata.decomposition(character).partition(" ")[0])
    text = "".join(_SCRIPT_TEMPLATES.get(tag, "{}").format("".join(run)) for tag, run in runs)
    text = re.sub(r"(?<![\w.])([0-9]+) ?([¼-¾⅐-⅞])|[¼-¾⅐-⅞]", _expand_unicode_fraction, text)
    text = unicodedata.normalize("NFKC", text).translate(_CHARACTER_TRANSLATIONS)
    for pattern, replacement in _REWRITE_RULES:
        text = pattern.sub(replacement, text)
    text = _expand_fractions_and_roots(text).replace("\\", " ").strip()
    if not text:
        raise InputError("Nothing is typed here yet.")
    mask_bracket_contents(text)
    return text


def _expand_unicode_fraction(match: re.Match[str]) -> str:
    numerator, denominator = unicodedata.normalize("NFKC", match[0][-1]).split("⁄")
    return f"({match[1]}+{numerator}/{denominator})" if match[1] else rf"\frac{{{numerator}}}{{{denominator}}}"


def _resolve_mixed_number(alternatives: ParseAlternatives, match: re.Match[str]) -> str:
    """Return an integer and a proper fraction as a product or, in the alternative reading, as a mixed number."""
    is_proper = int(match[3] or match[4]) < int(match[5] or match[6])
    return f"({match[1]}+{match[2]})" if is_proper and alternatives.choose_boolean(match[0]) else match[0]


def mask_bracket_contents(text: str) -> str:
    """Return `text` with a # for each character inside brackets.

    Raise `InputError` if the brackets are unbalanced or nested deeper than `MAX_NESTING_DEPTH`.

    >>> mask_bracket_contents("f(a, b), c")
    'f(####), c'
    """
    open_brackets: list[tuple[str, int]] = []
    masked = ""
    for position, character in enumerate((unicodedata.normalize("NFKC", c)[0] for c in text), start=1):
        if character in _CLOSING_BRACKETS.values():
            if not open_brackets:
                raise InputError(f"The bracket {character} at position {position} was never opened.")
            opener, start = open_brackets.pop()
            if _CLOSING_BRACKETS[opener] != character:
                raise InputError(
                    f"The bracket {opener} at position {start} is closed by {character} at position {position}."
                )
        masked += "#" if open_brackets else character
        if character in _CLOSING_BRACKETS:
            open_brackets.append((character, position))
            if len(open_brackets) > MAX_NESTING_DEPTH:
                raise InputError(f"The formula is nested too deeply; the limit is {MAX_NESTING_DEPTH} levels.")
    if open_brackets:
        raise InputError(f"The bracket {open_brackets[-1][0]} at position {open_brackets[-1][1]} is unclosed.")
    return masked


def _split_latex_argument(text: str, command: str) -> tuple[str, str]:
    """Return the next argument of `command` in `text` (a group, a command or one character), and the remaining text."""
    text = text.lstrip()
    if text[:1] in ("{", "["):
        depth = 0
        for position, character in enumerate(text):
            if character in _CLOSING_BRACKETS:
                depth += 1
            elif character in _CLOSING_BRACKETS.values():
                depth -= 1
            if depth == 0:
                return text[1:position], text[position + 1 :]
    if token := re.match(r"\\[a-zA-Z]+|\w", text):
        return token[0], text[token.end() :]
    raise InputError(f"{command} needs two parts, as in \\frac{{z}}{{2}} or \\sqrt[3]{{z}}.")


def _expand_fractions_and_roots(text: str) -> str:
    while command := re.search(r"\\[dtc]?frac|\\sqrt(?=\s*\[)", text):
        first, remainder = _split_latex_argument(text[command.end() :], command[0])
        second, remainder = _split_latex_argument(remainder, command[0])
        expansion = f"({first})/({second})" if "frac" in command[0] else f"({second})^(1/({first}))"
        text = f"{text[: command.start()]} ({IMPLICIT_GROUP_MARKER}{expansion}){remainder}"
    return text
