"""Decide which symbol is the variable and which are parameters, and record symbols with another possible meaning."""

import re

from lark import Token

from ...limits import InputError
from .ambiguity import ParseAlternatives
from .input_line import EQUATION_MESSAGE, Clause, InputLine
from .name_errors import create_unknown_command_error, create_unknown_name_error, reject_foreign_synonyms
from .names import (
    DEFAULT_VARIABLES,
    FUNCTIONS,
    GREEK_CHARACTERS,
    GREEK_NAMES,
    MIN_WORD_LENGTH,
    fold_name,
    format_name,
    is_known_command,
    is_symbol_name,
    normalize_name,
)
from .normalization import IMPLICIT_GROUP_MARKER, mask_bracket_contents
from .tokens import Scanner, tokenize

_PREFERRED_VARIABLES = (*DEFAULT_VARIABLES, *map(str.upper, DEFAULT_VARIABLES))
_FUNCTION_LIKE_CONSTANTS = ("E", "γ")  # Constants here, but E(m) and γ(a, z) are functions in print.
# Matches the text between a possible function's first letter and its bracket: the rest of its name, an index, a power.
_CALL_HEAD_SUFFIX = re.compile(r"[ei]?(?:_\w+|_\{\w+\})?(?:\^[({]?-?\d+[)}]?)?\s*(?=[(\[])")


class UnsetParametersError(InputError):
    """The formula has letters besides its variable that have no value."""

    names: tuple[str, ...] = ()


def _extract_brackets(tokens: list[Token], text: str) -> dict[int | None, str]:
    """Map the start position of each round or square bracket in `text` to the bracket with its contents."""
    open_positions = []
    brackets = {}
    for token in tokens:
        if token.type == "OPEN":
            open_positions.append(token.start_pos)
        elif token.type == "CLOSE":
            start = open_positions.pop()
            brackets[start] = text[start : token.end_pos] if token != "}" else ""
    return brackets


class SymbolResolver:
    """The `tokens` of one clause, with each symbol resolved to the `variable` or a parameter and spelt as defined."""

    def __init__(
        self,
        line: InputLine,
        clause: Clause,
        variable: str | None,
        alternatives: ParseAlternatives,
        *,
        is_function: bool,
    ) -> None:
        """Tokenize `clause`. It has a variable only if `is_function`; a parameter's value and z0 are numbers."""
        self._line = line
        self._text = clause.text
        self._alternatives = alternatives
        self._defined_names = [*line.parameters, *filter(None, [variable])]
        self.tokens = Scanner(
            clause.text, self._defined_names, alternatives, line.language, line.latex_commands
        ).scan_tokens()
        self._brackets = _extract_brackets(self.tokens, self._text)
        if clause is line.formula:
            self._reject_equation(clause.name)
        original_symbols = self._get_symbols()
        self._fold_case(original_symbols)
        if (
            "j" in self._get_free_symbols()
            and len({*self._get_free_symbols(), variable} - {None}) > 1
            and variable != "j"
        ):
            # j is the imaginary unit.
            self.tokens = [t.update(type="CONSTANT") if t == "j" else t for t in self.tokens]
        if is_function and not variable:
            self._promote_constant_to_variable()
        for token in self.tokens:
            self._reject_undefined_call(token)
        self.tokens = [part for token in self.tokens for part in self._split_embedded_symbol(token)]
        self.variable = variable or (self._infer_variable(original_symbols) if clause is line.formula else None)
        if is_function:
            self._flag_ambiguous_capital_e()

    def _get_lexeme(self, token: Token) -> str:
        return self._text[token.start_pos : token.end_pos]

    def _get_symbols(self) -> list[str]:
        return list(dict.fromkeys(str(token) for token in self.tokens if token.type == "VARIABLE"))

    def _get_free_symbols(self) -> list[str]:
        return [name for name in self._get_symbols() if name not in self._line.parameters]

    def _get_constants(self) -> set[str]:
        return {self._get_lexeme(token) for token in self.tokens if token.type == "CONSTANT"}

    def _reject_equation(self, name: str | None) -> None:
        """Raise `InputError` if the left side `name` recurs on the right, as in y = x·exp(y).

        `name` may still coincide with a parameter, a constant or the variable.
        """
        occurrences = [
            token for token in self.tokens if self._get_lexeme(token) == name and name not in self._defined_names
        ]
        is_variable = name in DEFAULT_VARIABLES and self._get_free_symbols() == [name]
        is_unknown = any(token.type == "VARIABLE" or name in ("C", "S", "W") for token in occurrences)
        if is_unknown and not is_variable:
            raise InputError(EQUATION_MESSAGE)

    def _fold_case(self, original_symbols: list[str]) -> None:
        """Resolve A to a defined a, unless a itself also occurs: t and T together are two symbols."""
        unused_names = {fold_name(name): name for name in self._defined_names if name not in original_symbols}
        for index, token in enumerate(self.tokens):
            spellings = [name for name in original_symbols if fold_name(name) == fold_name(token)]
            is_foldable = (
                token.type == "VARIABLE" and token not in self._defined_names and fold_name(token) in unused_names
            )
            if len(spellings) == 1 and (
                is_foldable or (token == "J" and self._text.isupper() and len(original_symbols) > 1)
            ):
                self.tokens[index] = token.update(value=unused_names.get(fold_name(token), "j"))
        for capital in self._get_free_symbols():
            if (
                capital != capital.lower()
                and capital.lower() in self._get_free_symbols()
                and self._is_case_typo(capital)
            ):
                self.tokens = [t.update(value=capital.lower()) if t == capital else t for t in self.tokens]

    def _is_case_typo(self, capital: str) -> bool:
        """Return whether `capital` is a typo or autocapitalization, as in X² + 2x + 1, and not a scale, as in t/T."""
        indices = [index for index, token in enumerate(self.tokens) if token == capital]
        if capital in self._defined_names or any(self._get_bracket_after(self.tokens[index]) for index in indices):
            return False
        is_scale = any(index and self.tokens[index - 1] == "/" for index in indices)
        is_first_only = indices == [0] and capital.lower() not in self.tokens[1:3]
        if is_first_only or (capital in ("X", "Z") and not is_scale):
            return True
        contexts = {tuple(token.type for token in self.tokens[max(index - 2, 0) : index + 2]) for index in indices}
        is_argument = (
            contexts == {("FUNCTION", "OPEN", "VARIABLE", "CLOSE")} and capital not in self._line.latex_commands
        )
        if is_argument:  # Sin(T)*cos(t)
            self._alternatives.unsupported_readings.append(
                f"a formula in which {capital} is a second symbol, as in ; {capital} = 2"
            )
        return is_argument

    def _promote_constant_to_variable(self) -> None:
        """Make E or γ the variable if no other symbol is free, as in 1/(exp(E) + 1). I and E^2 are ambiguous."""
        lexeme = next((name for name in ("E", "γ", "I") if name in self._get_constants()), None)
        if not lexeme or self._get_free_symbols() or len(self.tokens) == 1:
            return
        if (lexeme != "I" and "E^" not in self._text) or self._alternatives.choose_boolean(
            lexeme, default=lexeme != "I"
        ):
            name = normalize_name(lexeme)
            self._defined_names.append(name)
            self.tokens = [t.update("VARIABLE", name) if self._get_lexeme(t) == lexeme else t for t in self.tokens]

    def _flag_ambiguous_capital_e(self) -> None:
        """Record that E may be an energy if it occurs with e or kT. In Mathematica and SymPy it is Euler's number."""
        is_factor = re.search(r"(?<![\w.])E(?![\w^])", self._text) and "E" in self._get_constants()
        if is_factor and ("e" in self._get_constants() or self.variable not in (None, *_PREFERRED_VARIABLES)):
            self._alternatives.unsupported_readings.append(
                "a formula in which E is a symbol, which then needs a value, as in ; E = 2"
            )

    def _infer_variable(self, original_symbols: list[str]) -> str | None:
        """Return the preferred free symbol, or None. Raise `InputError` if the variable was assigned a value."""
        if free_symbols := self._get_free_symbols():
            return next((name for name in _PREFERRED_VARIABLES if name in free_symbols), max(free_symbols))
        for name in original_symbols:
            if name in DEFAULT_VARIABLES or name not in self._line.parameters:
                raise create_assigned_variable_error(name)
        return None

    def _get_bracket_after(self, token: Token) -> str:
        """Return the bracket directly after `token` with its contents, or an empty string."""
        return self._brackets.get(token.end_pos, "")

    def _reject_undefined_call(self, token: Token) -> None:
        """Raise `InputError` for c(x) and O(x³⁰). c(1 − x) is accepted, since a product would need that bracket."""
        lexeme = self._get_lexeme(token)
        is_from_oeis = self._line.is_from_oeis
        bracket = self._get_bracket_after(token)
        is_undefined = token.type == "VARIABLE" and token not in self._defined_names
        if is_undefined and lexeme in ("O", "o") and re.match(r"\s*[(\[]", self._text[token.end_pos :]):
            raise InputError(f"Leave out the term {lexeme}(…): the formula is the whole function, not its series.")
        if not bracket:
            return
        is_undefined &= lexeme not in DEFAULT_VARIABLES and all(
            map(self._get_bracket_after, self._find_occurrences(token))
        )
        is_function_homonym = token.type == "CONSTANT" and lexeme in _FUNCTION_LIKE_CONSTANTS
        is_function_homonym |= token.type == "FUNCTION" and is_from_oeis and lexeme in ("C", "S")
        is_undefined &= len(self._get_free_symbols()) > 1 or (is_from_oeis and self._find_occurrences(token) == [token])
        top_level_text = mask_bracket_contents(bracket[1:-1])
        if (is_undefined or is_function_homonym) and (
            is_from_oeis or not re.fullmatch(r"[^,]+[-+][^,]+", top_level_text)
        ):
            raise _create_undefined_function_error(lexeme, bracket)

    def _find_occurrences(self, token: Token) -> list[Token]:
        return [other for other in self.tokens if other.type == token.type and other == str(token)]

    def _split_embedded_symbol(self, token: Token) -> list[Token]:
        """Return `token`, or its factors in the reading where it is a product with another symbol: 2j, acos, mu."""
        lexeme = self._get_lexeme(token)
        for name in self._find_embedded_symbols(token):
            factors = [part for part in re.split(f"(?i)({name})", lexeme, maxsplit=1) if part]
            if self._alternatives.choose_boolean(f"{name} in {lexeme}", default=not factors[1:]):  # W(1+z); w = 2
                return self._split_token(token, [name if part.lower() == name.lower() else part for part in factors])
        return [token]

    def _split_token(self, token: Token, factors: list[str]) -> list[Token]:
        parts = []
        start = token.start_pos or 0
        for factor in factors:
            parts += [Token(t.type, t.value, start, end_pos=start + len(factor)) for t in tokenize(factor + "()")[:-2]]
            if factor in self._defined_names:
                parts[-1] = parts[-1].update("VARIABLE", factor)
            start += len(factor)
        return parts

    def _find_embedded_symbols(self, token: Token) -> list[str]:
        """Return the symbols whose removal from `token` leaves a number, a function or one letter."""
        lexeme = self._get_lexeme(token).lower()
        if token.type == "NUMBER":
            names = sorted({*self._defined_names, *self._get_symbols()} & {"e", "E", "j", "J"})
            return [name for name in names if name in self._get_lexeme(token) or name.lower() == lexeme[-1]]
        if token in self._defined_names or token.type == "CONSTANT":
            return []
        candidates = [name for name in sorted(self._line.parameters, key=len, reverse=True) if name.lower() in lexeme]
        if token.type == "VARIABLE":
            is_greek = lexeme in GREEK_NAMES and len(lexeme) >= MIN_WORD_LENGTH
            candidates = (
                candidates if len(re.sub("|".join(candidates).lower(), "", lexeme)) == 1 and not is_greek else []
            )
        elif self._get_bracket_after(token):
            candidates = [
                name for name in candidates if lexeme in (name.lower() + suffix for suffix in ("", *FUNCTIONS))
            ]
        else:
            candidates = [name for name in candidates if not is_symbol_name(lexeme.replace(name.lower(), "", 1))]
        return [name for name in candidates if name.lower() not in FUNCTIONS and self._is_possible_factor(name, token)]

    def _is_possible_factor(self, name: str, token: Token) -> bool:
        """Return whether the parameter `name` may be a factor in `token`; not if used elsewhere, as in atan(x) - a."""
        if any(name in tokenize(clause.text, self._defined_names) for clause in self._line.parameters.values()):
            return False
        if token.type == "FUNCTION" and self._line.language:
            return False
        is_catenary = token in ("acosh", "asinh") and self._get_bracket_after(token).endswith(f"/{name})")
        coefficient_ends = {other.end_pos for other in self.tokens if other in self._line.parameters and other != name}
        has_adjacent_coefficient = any(
            t.type == "FUNCTION" and t.start_pos in coefficient_ends for t in self.tokens
        )  # bsin t
        return name not in self._get_symbols() or is_catenary or has_adjacent_coefficient

    def reject_unset_parameters(self) -> None:
        """Raise `UnsetParametersError` for free symbols besides the variable, or `InputError` for an unknown name."""
        if not (unset_names := tuple(name for name in self._get_free_symbols() if name != self.variable)):
            return
        reject_foreign_synonyms(self._text, unset_names)
        for name in self._get_free_symbols():
            if name in self._line.latex_commands and not is_known_command(name):
                raise create_unknown_command_error(name)
        for name in unset_names:
            if (
                len(name) >= MIN_WORD_LENGTH
                and name.isalpha()
                and name.lower() not in {*GREEK_NAMES, *GREEK_CHARACTERS}
            ):
                raise create_unknown_name_error(name)
            self._reject_if_always_called(name)
        variable, parameter = (format_name(str(name)) for name in (self.variable, unset_names[0]))
        error = UnsetParametersError(
            f"There are two variables, {variable} and {parameter}: the letter {parameter} has no value. "
            f"If it is a parameter, add: ; {parameter} = 1"
        )
        error.names = unset_names
        raise error

    def _reject_if_always_called(self, name: str) -> None:
        """Raise `InputError` if a bracket follows every use of `name`, which then may be an undefined function.

        Suggesting a value for Φ would turn Φ(1 − t) into a product.
        """
        tokens = [token for token in self.tokens if (token.type, str(token)) == ("VARIABLE", name)]
        heads = [_CALL_HEAD_SUFFIX.match(self._text, token.end_pos or 0) for token in tokens]
        if all(heads) and (head := heads[0]) and IMPLICIT_GROUP_MARKER not in self._text[head.end() : head.end() + 2]:
            raise _create_undefined_function_error(
                self._text[tokens[0].start_pos : head.end()].strip(), self._brackets[head.end()]
            )


def _create_undefined_function_error(name: str, bracket: str) -> InputError:
    return InputError(
        f"{name}{bracket[:20]} looks like a function that is not defined here: write it out. "
        f"If it is a product, type {name}*{bracket[:20]}."
    )


def create_assigned_variable_error(name: str) -> InputError:
    return InputError(f"{name} is the variable, so it takes no value here. The point of expansion is z0.")
