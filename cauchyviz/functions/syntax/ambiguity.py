"""Resolve ambiguous text: follow an evident language, accept the only valid reading, or raise `AmbiguityError`.

At each ambiguity the parser requests an option from `ParseAlternatives`, and `resolve_ambiguities` parses the line
again for the other options. A reading that cannot be evaluated is discarded, so `exp(-dt)` has only one: in d·t, d
would have no value.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

from ...limits import InputError

T = TypeVar("T")
_MAX_READING_COUNT = 4  # The most readings that one error message lists.
_MAX_PARSE_COUNT = 32  # The most parses of one line.


class Ambiguity(NamedTuple):
    """The alternative readings of a text, for an error message or a notice."""

    summary: str  # The start of a sentence, which the readings complete.
    readings: tuple[str, ...]  # Whole formulas in plain form, which is unambiguous.
    unsupported_readings: tuple[str, ...] = ()  # Descriptions of the meanings that no formula expresses.

    def __str__(self) -> str:
        return f"{self.summary} {' or '.join(self.readings + self.unsupported_readings)}."


class AmbiguityError(InputError):
    """Text has several readings. Stored lessons are opened with the first, so their order must stay stable."""

    def __init__(self, ambiguity: Ambiguity) -> None:
        super().__init__(ambiguity)
        self.ambiguity = ambiguity

    def __str__(self) -> str:
        return f"{self.ambiguity} Type the one you mean."


def create_ambiguity_error(source: str, first: str, second: str) -> InputError:
    return AmbiguityError(Ambiguity(f"{source} has two readings:", (first, second)))


class ParseAlternatives:
    """Records the ambiguities of one parse by key. `choices` maps a key to an option index other than 0."""

    def __init__(self, choices: dict[str, int] | None = None) -> None:
        self._choices = choices or {}
        self.option_counts: dict[str, int] = {}
        self.convention = ""
        self.unsupported_readings: list[str] = []
        self.hint = ""  # A sentence that precedes the readings in the message.
        self.has_tie = False

    def choose_boolean(self, key: str, *, default: bool = False) -> bool:
        """Return `default` as the first option, and its negation as the second."""
        self.option_counts[key] = 2
        return (key in self._choices) != default

    def choose_option(self, key: str, *options: T) -> T:
        """Return the selected one of `options`, which are equally likely. Readings without a tie are listed first."""
        self.option_counts[key] = len(options)
        self.has_tie = True
        return options[self._choices.get(key, 0)]

    def is_convention_applied(self, language: str) -> bool:
        """Record `language` and return True, except in the parse that tests whether its conventions matter."""
        self.convention = language
        return "convention" not in self._choices


def resolve_ambiguities(
    source: str, parse_reading: Callable[[ParseAlternatives], T], format_reading: Callable[[T], str]
) -> tuple[T, Ambiguity | None]:
    """Return the only valid reading of `source`, with an `Ambiguity` if a language's convention changes it.

    Raise `AmbiguityError` if there are several. `parse_reading` and `format_reading` raise `InputError` for an invalid
    reading; if all are invalid, the first error is raised.
    """
    readings: dict[str, tuple[T, ParseAlternatives, dict[str, int]]] = {}
    error = InputError(f"The formula has more than {_MAX_PARSE_COUNT} possible readings. Type a * in each product.")
    queue: list[dict[str, int]] = [{}]
    seen_keys: set[str] = set()
    for choices in islice(queue, _MAX_PARSE_COUNT):
        alternatives = ParseAlternatives(choices)
        try:
            reading = parse_reading(alternatives)
            if not (alternatives.option_counts or alternatives.convention or alternatives.unsupported_readings):
                return reading, None
            is_new = readings.setdefault(format_reading(reading), (reading, alternatives, choices))[1] is alternatives
        except InputError as parse_error:
            is_new = False
            error = error if choices else parse_error
        for key, count in alternatives.option_counts.items():  # Combine a new reading with every other ambiguity.
            if key not in (choices if is_new else seen_keys):
                queue += [choices | {key: index} for index in range(1, count)]
        seen_keys.update(alternatives.option_counts)
        if len(readings) >= _MAX_READING_COUNT:
            break
    if not readings or (len(readings) == 1 and len(queue) > _MAX_PARSE_COUNT):
        raise error
    formulas = sorted(readings, key=lambda formula: readings[formula][1].has_tie)
    reading, alternatives, choices = readings[formulas[0]]
    unsupported = tuple(dict.fromkeys(alternatives.unsupported_readings))
    if (count := len(formulas) + len(unsupported)) > 1:
        count_text = "two readings:" if count == 2 else "several readings, such as"
        summary = f"{alternatives.hint} {source.strip()} has {count_text}".strip()
        raise AmbiguityError(Ambiguity(summary, tuple(formulas), unsupported))
    with suppress(InputError):
        if (
            alternatives.convention
            and (other_formula := format_reading(parse_reading(ParseAlternatives(choices | {"convention": 1}))))
            != formulas[0]
        ):
            return reading, Ambiguity(
                f"By the rules of {alternatives.convention}, this is {formulas[0]} and not", (other_formula,)
            )
    return reading, None
