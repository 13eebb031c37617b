"""Tokenize normalized text into numbers, names and punctuation."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from lark import Token

from ...limits import InputError
from .ambiguity import ParseAlternatives
from .bessel_names import BesselName, parse_bessel_name
from .foreign_names import get_foreign_names
from .name_errors import create_error_with_suggestion, create_non_analytic_error, create_unknown_command_error
from .names import (
    BESSEL_FUNCTIONS,
    CONSTANTS,
    DEFAULT_VARIABLES,
    FUNCTIONS,
    GREEK_CHARACTERS,
    GREEK_NAMES,
    MIN_WORD_LENGTH,
    NON_ANALYTIC_NAME,
    OTHER_LETTER_COMMANDS,
    SINGLE_LETTER_FUNCTIONS,
    is_known_command,
    is_symbol_name,
    normalize_name,
    split_into_names,
)

_PUNCTUATION_TOKEN_TYPES = {
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "/": "SLASH",
    "^": "CARET",
    "_": "UNDERSCORE",
    "!": "BANG",
}
_PUNCTUATION_TOKEN_TYPES |= dict.fromkeys("([{", "OPEN") | dict.fromkeys(")]}", "CLOSE") | dict.fromkeys(",;", "COMMA")
_NUMBER_SUFFIX = r"(?:[eE][+-]?[0-9]+)?(?:[jJ](?!\w))?"
_NUMBER = re.compile(rf"(?:[0-9]+(?:_[0-9]{{3}})*\.?[0-9]*|\.[0-9]+){_NUMBER_SUFFIX}")
_NUMBER_WITH_COMMA = re.compile(rf"([0-9]+),([0-9]+){_NUMBER_SUFFIX}(?![.0-9])")
# A name followed by an argument: a bracket, optionally after a power, or a space and a word.
_APPLIED_NAME = re.compile(r"[^\W\d_]\w*(?:(?<=_)\{\w+\})?(?=(?P<bracket>(\^[({]?\d+[)}]?)?\s*[(\[{])|\s+[^\W\d])")
_NUMBERED_NAME = re.compile(r"([^\W\d_]+)([0-9]+)(?=\s*[(\[{])")  # log3(z) or sin2(z)
_CONCATENATED_DIGITS = re.compile(r"[2-9](?=[1-9]|0\.)")  # the power 2 and the factor 3 in cos^23x
_NAME = re.compile(r"[^\W\d]\w*(?:(?<=_)\{\w+\})?")
_WORD = re.compile(r"[^\W\d_]+")
_SUBSCRIPT = re.compile(r"_?[0-9]+(?![.0-9])|_[^\W_]+|_\{\w+\}")
# Two letters may be one name, such as dt or kT; not so a factor before a common variable, or Greek next to Latin.
_TWO_LETTER_NAME = re.compile(r"[dΔδ][^\W\d]|(?![xz])[a-zA-Z](?![xyzt])[a-zA-Z]")
# A doubled letter, or a letter with a constant: tt, Pe, Ea. Next to z or x, after i, and in et, it is always a product.
_NAME_OR_PRODUCT = re.compile(r"([^\W\dei])\1|(?![xzXZ])[^\W\dei][eiEI]+|[eEI](?![xztXZT])[a-zA-Z]")
# Without an argument, gamma and zeta are symbols.
_BARE_GAMMA_OR_ZETA = re.compile(r"(?i)(?:gamma|zeta)(?=\s*(?:\^\s*[({]?\w+[)}]?\s*)?(?:[-+*/,;)\]}]|$))")
_SYMPY_INTEGER = re.compile(r"S\(-?\d+\)")
_THOUSANDS_GROUP = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")  # 1,00 and 1000,000 can only be decimals
# Maps each function with a two-argument form in print or in another system to values that are implausible as one of two
# arguments.
_IMPLAUSIBLE_ARGUMENTS = dict.fromkeys(
    ("gamma", "digamma", "zeta", "lambertw", "airyai", "airybi", "factorial", "ndtr"), ""
)
_IMPLAUSIBLE_ARGUMENTS |= dict.fromkeys(("atan", "erf", "erfc", "ellipe", "expit"), "0") | {"log": "0 1"}
_INVALID_CHARACTER_MESSAGES = {
    "|": "The modulus |…| is not analytic, so it has no Cauchy integral.",
    "=": "This is not a formula: a = can only follow a name, as in f(z) = exp(a*z); a = 2.",
}


def tokenize(text: str, defined_names: Collection[str] = ()) -> list[Token]:
    return Scanner(text, defined_names, ParseAlternatives()).scan_tokens()


@dataclass
class Scanner:
    """The tokenizer for one reading of `text`. It records ambiguities in `alternatives`, and raises `InputError`."""

    text: str
    defined_names: Collection[str]  # The declared variable and the parameters.
    alternatives: ParseAlternatives
    language: str = ""
    latex_commands: Collection[str] = ()  # The words that were typed as LaTeX commands.

    def __post_init__(self) -> None:
        self.position = 0
        self.tokens: list[Token] = []
        spellings = {
            spelling.lower() for name in self.defined_names for spelling in (name, GREEK_CHARACTERS.get(name, name))
        }
        self.lowercase_names = spellings - CONSTANTS.keys() - FUNCTIONS.keys()
        # A default variable that occurs alone is also matched inside words, as t is in 2ct + t².
        self.known_names = spellings - CONSTANTS.keys() | set(_WORD.findall(self.text.lower())).intersection(
            DEFAULT_VARIABLES
        )
        self.argument_list_stack = [False]  # For each open bracket, whether commas in it separate arguments.
        self.bracket_indices = [0]  # The index in `tokens` of each open bracket.

    def scan_tokens(self) -> list[Token]:
        while self.position < len(self.text):
            self.scan_next()
        return self.tokens

    def emit_token(self, token_type: str, value: str, length: int) -> None:
        self.tokens.append(Token(token_type, value, start_pos=self.position, end_pos=self.position + length))
        self.position += length

    def scan_next(self) -> None:
        text = self.text
        position = self.position
        if text[position].isspace():
            self.position += 1
        elif self.is_single_digit_script():
            self.emit_token("NUMBER", text[position], 1)
        elif (match := _NUMBER_WITH_COMMA.match(text, position)) and not self.is_argument_separator(match):
            is_thousands_group = _THOUSANDS_GROUP.match(text, position) and self.alternatives.choose_option(
                "thousands", False, True
            )
            self.emit_token("NUMBER", match[0].replace(",", "" if is_thousands_group else ".").lower(), len(match[0]))
        elif match := _NUMBER.match(text, position):
            self.emit_token("NUMBER", match[0].replace("_", "").lower(), len(match[0]))
        elif (match := _NAME.match(text, position)) and self.is_defined(match[0]):
            self.emit_token("VARIABLE", normalize_name(match[0]), len(match[0]))
        elif match := _BARE_GAMMA_OR_ZETA.match(text, position):
            self.emit_token("VARIABLE", match[0], len(match[0]))
        elif self.is_sympy_integer():
            self.position += 1
        elif bessel_name := self.match_bessel_name():
            self.emit_function_with_script(*bessel_name)
        elif name := self.match_function_name(position):
            self.emit_token("FUNCTION", FUNCTIONS.get(name, name), len(name))
        elif (match := _NUMBERED_NAME.match(text, position)) and (script := self.get_implied_script(*match.groups())):
            self.emit_function_with_script(FUNCTIONS[match[1].lower()], len(match[1]), match[2], script)
        elif match := _WORD.match(text, position):
            self.scan_word(match[0])
        else:
            self.scan_punctuation(text[position])

    def is_defined(self, lexeme: str) -> bool:
        """Return whether `lexeme` is the variable or a parameter. In gamma(1+z)*gamma, only the second gamma is."""
        name = normalize_name(lexeme)
        if name in self.defined_names and lexeme.lower() in FUNCTIONS and self.is_called(lexeme):
            is_used_as_variable = self.is_used_as_variable(lexeme, GREEK_CHARACTERS.get(name, name))
            return self.alternatives.choose_boolean(f"{lexeme}(", default=not is_used_as_variable)
        return name in self.defined_names or (
            name.lower() in self.lowercase_names and name not in SINGLE_LETTER_FUNCTIONS
        )

    def is_called(self, word: str) -> bool:
        """Return whether an opening bracket follows `word`, which starts at the current position."""
        return self.text[self.position + len(word) :].lstrip()[:1] in ("(", "[", "{")

    def is_sympy_integer(self) -> bool:
        """Return whether S(n) at the current position is SymPy's exact integer, as in a quotient, or Fresnel's S."""
        if not (match := _SYMPY_INTEGER.match(self.text, self.position)):
            return False
        is_in_quotient = "/" in (self.text[: self.position].rstrip()[-1:], self.text[match.end() :].lstrip()[:1])
        return is_in_quotient or self.alternatives.choose_boolean(match[0])

    def is_argument_separator(self, number: re.Match[str]) -> bool:
        """Return whether the comma in `number` separates arguments. In `gamma(z+0,5)` and `erf(1,5z)` it is decimal."""
        index = self.bracket_indices[-1]
        if (
            self.argument_list_stack[-1]
            or not index
            or (function := self.tokens[index - 1]) not in _IMPLAUSIBLE_ARGUMENTS
        ):
            return self.argument_list_stack[-1]
        if function.type != "FUNCTION" or (name := self.text[function.start_pos : function.end_pos]).lower() == "ln":
            return False
        if function == "log" and self.language in ("Python", "MATLAB"):
            return True
        left = self.text[self.tokens[index].end_pos : number.end(1)].strip()
        right = self.text[number.start(2) :].partition(")")[0].strip()
        is_decimal = {left, right} & set(_IMPLAUSIBLE_ARGUMENTS[function].split()) or re.search(r"[-+*/^]\s*0$", left)
        is_handwritten = function in ("atan", "erf", "erfc") and re.match(r"\d+[^\W\de]", right)
        if self.tokens[index] != "[" and (is_decimal or is_handwritten or re.match(r"0\d", right)):
            return False
        if function == "log":
            self.alternatives.hint = "The comma may be a decimal comma, or separate a base."
            return self.alternatives.choose_boolean(f"log({left},{right})")
        self.alternatives.unsupported_readings.append(f"{name} with two arguments, which is not supported")
        return False

    def get_implied_script(self, name: str, digits: str) -> str:
        """Return "_" if `digits` are a base, as in log3(z), "^" if they are read as a power, as in sin2(z), else ""."""
        if name.lower() == "log":
            return "_"
        self.reject_foreign_function()
        is_root_or_unknown = FUNCTIONS.get(name.lower(), "sqrt") in ("sqrt", "cbrt")
        return "" if is_root_or_unknown else self.alternatives.choose_option(name + digits, "^", "")

    def match_function_name(self, position: int) -> str | None:
        """Return the name at `position`, digits included, if it is a known function with an argument; else None."""
        match = _APPLIED_NAME.match(self.text, position)
        name = match[0].lower() if match else ""
        return name if name in FUNCTIONS or re.fullmatch("hyp[0-9]f[0-9]", name) else None

    def is_single_digit_script(self) -> bool:
        r"""Return whether only the next digit is a superscript or subscript.

        LaTeX takes one digit, so \cos^23x is cos²(3x). Outside LaTeX, cos^23(x) has the exponent 23.
        """
        if len(self.tokens) < 2 or not _CONCATENATED_DIGITS.match(self.text, self.position):
            return False
        function, script = self.tokens[-2:]
        is_script = function.type == "FUNCTION" and (script == "^" or (script == "_" and function == "log"))
        number = _NUMBER.match(self.text, self.position)
        assert number
        is_before_letter = self.text[number.end() : number.end() + 1].isalpha()
        is_command = self.text[function.start_pos : function.end_pos] in self.latex_commands
        if is_script and is_command:
            return self.alternatives.is_convention_applied("LaTeX")
        return is_script and is_before_letter and not self.alternatives.choose_boolean(f"{function}{script}{number[0]}")

    def match_bessel_name(self) -> BesselName | None:
        name = _NAME.match(self.text, self.position)
        if not name or (name[0][0] not in "jiJI" and self.is_used_as_variable(re.escape(name[0]))):
            return None
        bessel_name = parse_bessel_name(
            self.text, self.position, self.alternatives, is_program_code=bool(self.language)
        )
        if bessel_name and "_" in name[0]:  # SciPy has a j_roots
            self.reject_foreign_function()
        return bessel_name

    def emit_function_with_script(self, function: str, length: int, digits: str, script: str = "_") -> None:
        """Emit `function`, whose name has `length` characters, and the `digits` after it as a subscript or exponent."""
        self.emit_token("FUNCTION", function, length)
        if digits:
            self.emit_token(_PUNCTUATION_TOKEN_TYPES[script], script, 0)
            self.emit_token("NUMBER", digits, len(digits))

    def scan_word(self, word: str) -> None:
        """Emit the functions, constants and symbols that `word` consists of, and any subscript after it."""
        if word in self.latex_commands and not is_known_command(word):
            self.check_unknown_command(word)
        self.reject_foreign_function()
        if len(word) > 1 and word[0].lower() in "zxtei" and self.match_function_name(self.position + 1):
            word = word[0]
        if self.is_called(word) and word in SINGLE_LETTER_FUNCTIONS and not self.is_used_as_variable(word):
            self.emit_token("FUNCTION", SINGLE_LETTER_FUNCTIONS[word], 1)
            return
        for name in self.split_word(word):
            if normalize_name(name) in self.defined_names or is_symbol_name(name):
                self.emit_token("VARIABLE", normalize_name(name), len(name))
            else:
                token_type, table = ("CONSTANT", CONSTANTS) if name.lower() in CONSTANTS else ("FUNCTION", FUNCTIONS)
                self.emit_token(token_type, table[name.lower()], len(name))
        if self.tokens[-1].type == "VARIABLE" and (subscript := _SUBSCRIPT.match(self.text, self.position)):
            letter = self.tokens[-1]
            is_name = (
                subscript[0][0] in "_0"
                or subscript[0] == "1"
                or self.language
                or letter + subscript[0] in self.defined_names
            )
            operators = ("^", "*") if letter in DEFAULT_VARIABLES else ("", "^", "*")
            if not is_name and (operator := self.alternatives.choose_option(f"digits after {letter}", *operators)):
                self.emit_token(_PUNCTUATION_TOKEN_TYPES[operator], operator, 0)
            else:
                self.position = self.tokens.pop().start_pos or 0
                self.emit_token("VARIABLE", normalize_name(letter + subscript[0]), subscript.end() - self.position)

    def check_unknown_command(self, word: str) -> None:
        """Raise `InputError` unless the unknown LaTeX command `word` is one symbol or starts with a known command.

        A preamble may define it as anything, so it is never read as the product of its letters.
        """
        try:
            self.reject_foreign_function()
            first, *others = self.split_word(word)
        except InputError:
            raise (
                create_non_analytic_error(word)
                if NON_ANALYTIC_NAME.fullmatch(word.lower())
                else create_unknown_command_error(word)
            ) from None
        if others and (len(first) == 1 or not is_known_command(first)):  # \sinx may only lack a space
            raise create_unknown_command_error(word)

    def split_word(self, word: str) -> list[str]:
        if word in self.latex_commands and word in OTHER_LETTER_COMMANDS:
            return [word]
        names = split_into_names(word, self.known_names, is_called=self.is_called(word))
        if len(names) < 2 or self.is_called(word) or names[-1].lower() in FUNCTIONS:
            return names
        has_known_factor = any(
            normalize_name(name) in self.defined_names or name.lower() in self.known_names for name in names
        )
        return [word] if not has_known_factor and self.is_single_name(word, names) else names

    def is_single_name(self, word: str, names: list[str]) -> bool:
        """Return whether `word` is one name, and not the product of its `names`."""
        letters = list(filter(is_symbol_name, names))
        # Code has no implicit products, but users do write np.exp(ix).
        if self.language and letters and not self.is_used_as_variable(*letters):
            is_plausible_product = word[0] == "i" or any(name.lower() in FUNCTIONS for name in names)
            return not is_plausible_product or self.alternatives.choose_boolean(word)
        if word == "xi":
            return self.alternatives.choose_boolean(
                word, default=not re.search(r"(?i)(?:exp|e\^)[(\[{]-?xi[)\]}]", self.text)
            )
        is_short = _TWO_LETTER_NAME.fullmatch(word) and letters == names
        is_all_single_letters = len(names) == len(word) and word.isascii()
        is_long = is_all_single_letters and len(word) >= MIN_WORD_LENGTH and not re.search("[xz]|^i|t$", word)  # tmp
        return bool(is_short or is_long or _NAME_OR_PRODUCT.fullmatch(word)) and self.alternatives.choose_boolean(word)

    def is_used_as_variable(self, *spellings: str) -> bool:
        """Return whether one of `spellings` occurs without an argument, and so is a variable, as in beta(1 − beta)."""
        return bool(re.search(rf"\b(?:{'|'.join(spellings)})\b(?!\s*[(\[{{\w])", self.text))

    def reject_foreign_function(self) -> None:
        """Raise `InputError` for another system's function, even after a factor as in zEi(z), to avoid a product."""
        match = _APPLIED_NAME.match(self.text, self.position)
        if not match or match[0].lower() in CONSTANTS or NON_ANALYTIC_NAME.fullmatch(match[0].lower()):
            return
        if self.is_used_as_variable(match[0]) or (match[0] in GREEK_NAMES and not match["bracket"]):
            return
        names = [match[0], match[0][1:]] if match[0][0] in "zxt" else [match[0]]
        for name in [*names, match[0].partition("_")[0]]:
            is_bracketed = match["bracket"] and name == match[0]
            is_distinct_name = len(name) >= MIN_WORD_LENGTH or not name.islower() or is_bracketed
            if name.lower() in FUNCTIONS:
                return
            if name.lower() in get_foreign_names() and is_distinct_name:
                raise create_error_with_suggestion(
                    name, f"The function {name} is not supported here. Write it in terms of those that are."
                )

    def scan_punctuation(self, character: str) -> None:
        if character not in _PUNCTUATION_TOKEN_TYPES:
            raise InputError(
                _INVALID_CHARACTER_MESSAGES.get(
                    character, f"This is not a formula: the sign {character!r} has no meaning here."
                )
            )
        if _PUNCTUATION_TOKEN_TYPES[character] == "OPEN":
            self.argument_list_stack.append(self.is_argument_list_start(character))
            self.bracket_indices.append(len(self.tokens))
        elif _PUNCTUATION_TOKEN_TYPES[character] == "CLOSE":
            self.argument_list_stack.pop()
            self.bracket_indices.pop()
        self.emit_token(_PUNCTUATION_TOKEN_TYPES[character], character, 1)

    def is_argument_list_start(self, bracket: str) -> bool:
        """Return whether commas separate arguments inside the `bracket` that opens at the current position."""
        if not self.tokens:
            return False
        previous = self.tokens[-1]
        if previous.type != "FUNCTION":
            return self.argument_list_stack[-1] and previous.type in ("OPEN", "COMMA") and bracket != "("
        if previous == "qpochhammer" or previous in BESSEL_FUNCTIONS:
            # If semicolons separate the arguments, a comma is a decimal comma.
            return not re.match(r".[^()\[\]]*;", self.text[self.position :])
        return previous == "pow" or previous.startswith("hyp") or (previous == "log" and bracket == "[")
