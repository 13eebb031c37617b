"""Determine the extent of a function argument without brackets. The items are nodes and tokens of Lark's parse tree.

As in print, the argument ends at the next function. It also ends at a bracket or a root, unless it is still constant
there: sin π(1 − z) is one sine, and sin z (1 − z) is a product.
"""

import re
from typing import Any

from lark import Token, Tree

from ..tree import PI, Node, Number, Parameter
from .ambiguity import ParseAlternatives
from .names import BESSEL_FUNCTIONS, TRIG_AND_HYPERBOLIC
from .normalization import IMPLICIT_GROUP_MARKER, NAME_BOUNDARY_MARKER, SPACING_MARKER, mask_bracket_contents

_ANGLE_NAMES = ("theta", "phi", "varphi", "psi")
_ANGLE_OR_COEFFICIENT_NAMES = ("alpha", "beta", "gamma", "delta")  # cos β(1 + x) is ambiguous, but cos βx is one cosine
ROOT_FUNCTIONS = ("sqrt", "cbrt")


def get_span(item: Any) -> tuple[int, int]:
    """Return the start and end positions of `item` in the text."""
    first = last = item
    while isinstance(first, Tree):
        first = first.children[0]
    while isinstance(last, Tree):
        last = [child for child in last.children if child is not None][-1]
    return first.start_pos, last.end_pos


def is_group(item: Any) -> bool:
    return isinstance(item, Tree) and item.data == "group"


def get_base_group(part: Any) -> Any:
    """Return the bracketed group that the factor `part` is, or is a power of; otherwise None."""
    return part.children[0] if part.data == "power" and is_group(part.children[0]) else None


def _is_root(part: Any) -> bool:
    return bool(part.data == "head" and part.children[0] in ROOT_FUNCTIONS)


class ArgumentScopeResolver:
    """Decides which factors of `text` belong to a function's argument, and records ambiguities in `alternatives`."""

    def __init__(self, text: str, parameters: dict[str, Parameter], alternatives: ParseAlternatives) -> None:
        self.text = text
        self.parameters = parameters
        self.alternatives = alternatives

    def get_source(self, first: Any, last: Any = None) -> str:
        """Return the text from the start of `first` to the end of `last`, or of `first` itself."""
        return self.text[get_span(first)[0] : get_span(first if last is None else last)[1]]

    def has_variable(self, *items: Any) -> bool:
        tokens = (token for item in items for token in item.scan_values(lambda value: isinstance(value, Token)))
        return any(token.type == "VARIABLE" and token not in self.parameters for token in tokens)

    def is_implicit_group(self, group: Any) -> bool:
        """Return whether `group` has no visible brackets in print, like a fraction or LaTeX's braces."""
        return self.get_source(group).startswith(("{", "(" + IMPLICIT_GROUP_MARKER))

    def has_explicit_space(self, left: Any, right: Any) -> bool:
        return SPACING_MARKER in self.text[get_span(left)[1] : get_span(right)[0]]

    def is_adjacent(self, left: Any, right: Any) -> bool:
        return not self.text[get_span(left)[1] : get_span(right)[0]].strip(NAME_BOUNDARY_MARKER)

    def is_log_base(self, head: Any, following: list[Any]) -> bool:
        """Return whether `following[0]` is the base in Maple's log[2](z). In Mathematica, Log[2](z) is a product."""
        has_base_syntax = head.children[0] == "log" and following[1:] and self.get_source(following[0]).endswith("]")
        if not has_base_syntax or self.has_variable(following[0]) or not get_base_group(following[1]):
            return False
        source = self.get_source(head, following[1])
        return self.is_adjacent(*following[:2]) and not (source[0] == "L" and self.alternatives.choose_boolean(source))

    def take_through_variable(self, following: list[Any]) -> list[Any]:
        """Return `following` up to the first factor with the variable; empty if none precedes the next function."""
        for count, part in enumerate(following, start=1):
            if part.data == "head" and not _is_root(part):
                break
            if self.has_variable(part):
                return following[:count]
        return []

    def is_argument_prefix(self, head: Any, following: list[Any]) -> bool:
        """Return whether the constant group `following[0]` only begins the argument, as in tan ½θ or sin(n+1)θ."""
        name = head.children[0]
        group = following[0].children[0]
        candidates = self.take_through_variable(following)
        if (
            len(candidates) < 2
            or name in (*ROOT_FUNCTIONS, *BESSEL_FUNCTIONS)
            or name.startswith(("hyp", "pow", "qpoch"))
        ):
            return False
        source = self.get_source(head, candidates[-1])
        top_level_text = mask_bracket_contents(self.get_source(group)[1:-1])
        if self.is_implicit_group(group):
            if candidates[-1].children[-1] is not None and not self.has_variable(
                Tree("base", candidates[-1].children[:1])
            ):
                return False  # sin (π/3) eˣ
            is_fraction = self.get_source(group).lstrip("{ ").startswith("(" + IMPLICIT_GROUP_MARKER)
            is_unambiguous = (
                is_fraction and name in (*TRIG_AND_HYPERBOLIC, "exp") and not self.has_explicit_space(*candidates[:2])
            )
            return is_unambiguous or self.alternatives.choose_boolean(source)
        if (
            name not in TRIG_AND_HYPERBOLIC
            or self.get_source(group)[0] != "("
            or not re.search(r".[-+/]", top_level_text)
        ):
            return False
        is_likely = bool(re.search(r".[-+]", top_level_text)) and not get_base_group(candidates[-1])
        return self.alternatives.choose_boolean(source, default=is_likely)

    def is_argument_continued(self, head: Any, consumed: list[Any], factors: list[Node], remaining: list[Any]) -> bool:
        """Return whether the unbracketed argument of `head` includes `remaining[0]`.

        `consumed` holds the parse-tree items of the argument so far, and `factors` their expression nodes.
        """
        part = remaining[0]
        name = head.children[0]
        # sin π·(1 − z) is implausible as a product, but ln 2 and sin θ are plausible factors.
        is_simple_factor = part.data == "power" and not get_base_group(part)
        angles = _ANGLE_NAMES if is_simple_factor else _ANGLE_NAMES + _ANGLE_OR_COEFFICIENT_NAMES
        is_angle = len(factors) == 1 and getattr(factors[0], "name", "").partition("_")[0] in angles
        is_multiple_of_pi = (
            name in TRIG_AND_HYPERBOLIC and factors[-1] is PI and all(isinstance(f, Number) for f in factors[:-1])
        )
        is_varying = any(factor.depends_on_z for factor in factors)
        has_space = self.has_explicit_space(consumed[-1], part) and not is_multiple_of_pi
        is_complete = has_space or (not is_varying and (name == "log" or is_angle))
        key = f"end of the argument in {self.get_source(head, part)}"
        if is_simple_factor:
            if factors[-1].depends_on_z and part.children[-1] is not None:  # sin z e^z
                return False
            is_single_word = self.is_adjacent(consumed[-1], part) and (
                name == "log" or not self.is_adjacent(head, consumed[0])
            )
            return (
                name in ROOT_FUNCTIONS or is_single_word or not (is_complete and self.alternatives.choose_boolean(key))
            )
        if name in ROOT_FUNCTIONS or not (get_base_group(part) or _is_root(part)):
            return False
        if is_varying:  # sin πx(1 − x) may be one sine, but sin x(1 − x) hardly is
            return self.is_adjacent(consumed[-1], part) and len(factors) > 1 and self.alternatives.choose_boolean(key)
        return bool(self.take_through_variable(remaining)) and (
            not is_complete or self.alternatives.choose_boolean(key)
        )
