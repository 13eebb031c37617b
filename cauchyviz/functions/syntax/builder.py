"""Convert Lark's parse tree into an expression tree."""

import re
from fractions import Fraction
from itertools import takewhile
from typing import Any

from lark import Token, Tree

from ...limits import MAX_DECIMAL_EXPONENT, MAX_NESTING_DEPTH, InputError
from .. import tree
from ..special.primitives import PRIMITIVES
from ..tree import Call, Constant, Node, Number, Parameter, Power, Product, Sum
from .ambiguity import ParseAlternatives
from .argument_scope import ROOT_FUNCTIONS, ArgumentScopeResolver, get_base_group, get_span, is_group
from .input_line import InputLine
from .names import BESSEL_FUNCTIONS
from .normalization import IMPLICIT_GROUP_MARKER

_NAMED_CONSTANTS = {node.name: node for node in (tree.PI, tree.E, tree.IMAGINARY_UNIT, Constant(name="euler"))}
_HYPERGEOMETRIC_PART_COUNT = 3  # the upper parameters, the lower ones and the argument


def _split_signs(items: list[Any]) -> tuple[bool, list[Any]]:
    """Return whether the leading signs of `items` multiply to −1, and the items after them."""
    signs = [str(item) for item in items if isinstance(item, Token) and item.type in ("PLUS", "MINUS")]
    return signs.count("-") % 2 == 1, items[len(signs) :]


def _join_factors(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


class TreeBuilder(ArgumentScopeResolver):
    """Builds the expression tree for one reading of `text`. Its methods raise `InputError` for an invalid formula."""

    def __init__(
        self, text: str, parameters: dict[str, Parameter], alternatives: ParseAlternatives, line: InputLine
    ) -> None:
        super().__init__(text, parameters, alternatives)
        self.line = line
        self.depth = 0

    def build_nested(self, build: Any, *arguments: Any) -> Any:
        """Return `build(*arguments)` one nesting level deeper. Raise `InputError` beyond `MAX_NESTING_DEPTH`."""
        self.depth += 1
        if self.depth > MAX_NESTING_DEPTH:
            raise InputError(f"The formula is nested too deeply; the limit is {MAX_NESTING_DEPTH} levels.")
        node = build(*arguments)
        self.depth -= 1
        return node

    def build_sum(self, parse_tree: Any) -> Node:
        items = ["+", *parse_tree.children]
        terms = [self.build_term(term) for term in items[1::2]]
        terms = [tree.negate(t) if sign == "-" else t for sign, t in zip(items[::2], terms, strict=True)]
        return terms[0] if len(terms) == 1 else Sum(tuple(terms))

    def build_term(self, parse_tree: Any) -> Node:
        remaining: list[Any] = ["*", *parse_tree.children]
        factors: list[Node] = []
        while remaining:
            operator, juxtaposition, *remaining = remaining
            is_negative, parts = _split_signs(juxtaposition.children)
            nodes = []
            index = 0
            while index < len(parts):
                factor, index = self.build_factor(parts, index, remaining)
                nodes.append(factor)
            if is_negative:
                nodes[:1] = [tree.negate(nodes[0])] if factors else [tree.MINUS_ONE, nodes[0]]
            if operator == "/":  # 1/2z
                divisor_count = self.alternatives.choose_option("a/bc", 1, len(nodes)) if nodes[1:] else 1
                nodes[:divisor_count] = [tree.invert(_join_factors(nodes[:divisor_count]))]
            factors += nodes
        return _join_factors(factors)

    def build_factor(self, parts: list[Any], index: int, remaining: list[Any]) -> tuple[Node, int]:
        """Return the factor at `parts[index]`, and the index of the next.

        `remaining` is the rest of the term after `parts`. A divisor that joins an argument is removed from it.
        """
        part = parts[index]
        following = parts[index + 1 :]
        if part.data == "power":
            node = self.build_power(part)
            end = index + 1
            if following and self.is_exponent_continued(part, node, following[0]):
                base, *exponent = node.children
                while end < len(parts) and self.is_adjacent(parts[end - 1], parts[end]):
                    factor, end = self.build_nested(self.build_factor, parts, end, [])
                    exponent.append(factor)
                node = Power((base, _join_factors(exponent)))
            return node, end
        if not following:
            lexeme = self.get_source(part)
            raise InputError(f"{lexeme} needs an argument, as in {lexeme}(z).")
        if (group := get_base_group(following[0])) and not self.is_argument_prefix(part, following):
            if self.is_log_base(part, following):
                head = Tree("head", [part.children[0], None, group, *part.children[-2:]])
                group, *postfix = following[1].children
                return self.apply_postfix(self.build_call(head, group), postfix), index + 3
            return self.apply_postfix(self.build_call(part, group), following[0].children[1:]), index + 2
        argument, end = self.build_bare_argument(parts, index)
        if end == len(parts) and remaining[:1] == ["/"]:  # sin z/2, or sin z/2 cos z
            next_parts = remaining[1].children
            divisor = (
                list(takewhile(self.is_constant_power, next_parts)) if self.has_variable(remaining[1]) else next_parts
            )
            if divisor and self.alternatives.choose_option("sin a/b", True, False):
                argument = tree.divide(argument, self.build_term(Tree("term", [Tree("juxtaposition", divisor)])))
                remaining[:2] = (
                    ["*", Tree("juxtaposition", next_parts[len(divisor) :])] if divisor != next_parts else []
                )
        return self.build_call(part, argument), end

    def is_constant_power(self, part: Any) -> bool:
        return isinstance(part, Tree) and part.data == "power" and not self.has_variable(part)

    def build_bare_argument(self, parts: list[Any], index: int) -> tuple[Node, int]:
        """Return the unbracketed argument of the function `parts[index]`, as in sin 2z cos z, and its end index."""
        head = parts[index]
        start = index + 1
        first, first_end = self.build_nested(self.build_factor, parts, start, [])
        factors = [first]
        end = first_end
        while end < len(parts) and self.is_argument_continued(head, parts[start:end], factors, parts[end:]):
            factor, end = self.build_nested(self.build_factor, parts, end, [])
            factors.append(factor)
        name = head.children[0]
        head_text = self.get_source(head)
        argument_text = self.get_source(parts[start], parts[end - 1])
        if name in BESSEL_FUNCTIONS and first.children and not isinstance(first, Parameter):  # I₀ e^z may be a product
            self.alternatives.unsupported_readings.append(f"{head_text}*{argument_text}, with a value for {head_text}")
        if name in ROOT_FUNCTIONS and factors[1:]:
            # No convention fixes the extent of a radicand, and plain text such as √2z has lost the overbar.
            is_short_radicand = (
                self.text[get_span(head)[1]] == IMPLICIT_GROUP_MARKER
                and isinstance(first, Number)
                and self.has_variable(*parts[start:end])
            )
            if self.alternatives.choose_boolean(f"{head_text} {argument_text}", default=is_short_radicand):
                return first, first_end
        return _join_factors(factors), end

    def is_exponent_continued(self, part: Any, node: Node, following: Any) -> bool:
        """Return whether `following` continues the exponent of `part`. Raise `InputError` for `2 3` and `z.2`.

        `e^2z` is ambiguous, and `z^2 e^z` and `z^2(1+z)` are products.
        """
        left, right = self.get_source(part), self.get_source(following)
        if re.match(r"[0-9.]", right) and (re.search(r"[0-9.]$", left) or right[0] == "."):
            raise InputError(f"An operator is missing between {left} and {right}.")
        if part.children[-1] is None or left[-1] in ")]}" or not self.is_adjacent(part, following):
            return False
        is_ambiguous = not node.depends_on_z or (following.data == "power" and right.isalpha())
        return is_ambiguous and self.alternatives.choose_option("a^bc", False, True)

    def build_power(self, parse_tree: Any) -> Node:
        return self.apply_postfix(self.build_atom(parse_tree.children[0]), parse_tree.children[1:])

    def apply_postfix(self, base: Node, postfix: list[Any]) -> Node:
        """Apply the factorial sign and the optional exponent in `postfix` to `base`."""
        if postfix.count("!") > 1:
            raise InputError("The double factorial !! is not known here; write it with gamma.")
        base = tree.make_call("factorial", base) if "!" in postfix else base
        return base if postfix[-1] is None else Power((base, self.build_exponent(postfix[-1])))

    def build_exponent(self, parse_tree: Any) -> Node:
        is_negative, (first, *group) = _split_signs(parse_tree.children)
        if group:
            node = self.build_call(Tree("head", [first, None, None, None, None]), group[0])
        elif is_group(first.children[0]) and first.children[-1] is None:
            node = self.build_power(first)
        else:
            node = self.build_nested(self.build_power, first)
        return tree.negate(node) if is_negative else node

    def build_atom(self, item: Any) -> Node:
        if is_group(item):
            contents = item.children[1:-1]
            if len(contents) != 1 or isinstance(contents[0], Token):
                raise InputError(f"The brackets {self.get_source(item)[:30]} must hold one expression.")
            return self.build_nested(self.build_sum, contents[0])
        if item.type == "VARIABLE":
            return self.parameters.get(item, tree.Z)
        if item.type == "CONSTANT":
            return _NAMED_CONSTANTS[item]
        digits, _, decimal_exponent = item.removesuffix("j").partition("e")
        if abs(int(decimal_exponent or 0)) > MAX_DECIMAL_EXPONENT:
            raise InputError(
                f"The number {item} is too large (or too small): the limit is 10^±{MAX_DECIMAL_EXPONENT:,}."
            )
        node: Node = Number(value=Fraction(digits), text=digits)
        if decimal_exponent:
            power_of_ten = Power((tree.make_number(10), tree.make_number(int(decimal_exponent))))
            node = power_of_ten if digits == "1" else Product((node, power_of_ten))
        if item.endswith("j"):
            return tree.IMAGINARY_UNIT if item == "1j" else Product((node, tree.IMAGINARY_UNIT))
        return node

    def build_call(self, head: Any, operand: Any) -> Node:
        """Apply the function `head`, with its subscript and power, to `operand`: a group or an already built node."""
        token, _, subscript, _, exponent = head.children
        name = str(token)
        if name == "hyper":
            node = self.build_hypergeometric(operand)
        else:
            arguments = [operand] if isinstance(operand, Node) else self.build_arguments(operand)
            if subscript is None:
                name, arguments = self.resolve_conventions(token, arguments, operand)
            elif name in ("log", *BESSEL_FUNCTIONS):  # a base comes after the argument, and an order before it
                arguments.insert(1 if name == "log" else 0, self.build_atom(subscript))
            else:
                raise InputError(f"{name} takes no subscript.")
            node = _create_call(name, arguments)
        if exponent is None:
            return node
        if re.fullmatch(r"[({]?-1[)}]?", self.get_source(exponent)):
            if f"a{name}" not in PRIMITIVES:
                self.alternatives.unsupported_readings.append(f"the inverse function of {name}, which is not supported")
            elif self.alternatives.choose_option("inverse function", True, False):
                return _create_call(f"a{name}", arguments)
            return tree.divide(tree.make_number(1), node)
        return Power((node, self.build_exponent(exponent)))

    def resolve_conventions(self, function: Token, arguments: list[Node], operand: Any) -> tuple[str, list[Node]]:
        """Return the name and arguments, in mpmath's convention, of a call whose meaning depends on the language."""
        lexeme = self.get_source(function).lower()
        is_mathematica = is_group(operand) and operand.children[0] == "["
        if function == "log" and len(arguments) == 2:
            is_base_last = arguments[0].depends_on_z or self.line.language in ("Python", "spreadsheets")
            if is_mathematica or (not is_base_last and self.alternatives.choose_boolean("base first")):
                return "log", arguments[::-1]
        elif lexeme == "log" and self.line.convention == "spreadsheets":
            return "log10", arguments
        elif function == "sinc" and self.line.convention in ("MATLAB", "NumPy"):
            return "sincpi", arguments
        elif lexeme in ("elliptick", "elliptice") and self.line.is_from_oeis and not is_mathematica:
            self.alternatives.hint = (
                "In the OEIS, an elliptic integral may take Maple's modulus k or the parameter m = k²."
            )
            if self.alternatives.choose_option("modulus", True, False):
                return str(function), [Power((argument, tree.make_number(2))) for argument in arguments]
        return str(function), arguments

    def build_arguments(self, group: Any) -> list[Node]:
        return [self.build_nested(self.build_sum, item) for item in group.children if isinstance(item, Tree)]

    def build_parameter_list(self, parse_tree: Any) -> list[Node]:
        """Return the nodes of a bracketed list of pFq parameters, or of a single parameter."""
        item = parse_tree
        while isinstance(item, Tree) and not is_group(item):
            children = [child for child in item.children if child is not None]
            if len(children) > 1:
                break
            item = children[0]
        return self.build_arguments(item) if is_group(item) else [self.build_nested(self.build_sum, parse_tree)]

    def build_hypergeometric(self, group: Any) -> Node:
        """Build the call for hyper([a, b], [c], z) or pFq(a, b; c; z) from its argument `group`."""
        items = [] if isinstance(group, Node) else group.children[1:-1]
        separator = ";" if ";" in items else ","
        parts: list[list[Node]] = [[]]
        for item in items:
            if isinstance(item, Tree):
                parts[-1] += self.build_parameter_list(item)
            elif item == separator:
                parts.append([])
        if len(parts) != _HYPERGEOMETRIC_PART_COUNT or len(parts[-1]) != 1:
            raise InputError("pFq takes two lists of parameters and an argument, as in hyper([1, 2], [3], z).")
        upper, lower, (argument,) = parts
        return Call((argument, *upper, *lower), name="hyper", upper_count=len(upper))


def _create_call(name: str, arguments: list[Node]) -> Node:
    """Return the node for the function `name`. Raise `InputError` for the wrong number of `arguments`."""
    if name == "log" and len(arguments) == 2:
        return tree.divide(*(tree.make_call("log", argument) for argument in arguments))
    if name == "qpochhammer" and len(arguments) == 1:  # Euler's product
        return tree.make_call(name, *arguments, *arguments)
    if name.startswith("hyp"):
        expected_count = int(name[3]) + int(name[5]) + 1
    else:
        expected_count = 2 if name == "pow" else PRIMITIVES[name].parameter_count + 1
    if len(arguments) != expected_count:
        noun = "arguments" if expected_count > 1 else "argument"
        raise InputError(f"{name} takes {expected_count} {noun}, not {len(arguments)}.")
    if name == "pow":
        return Power(tuple(arguments))
    if name.startswith("hyp"):
        return Call((arguments[-1], *arguments[:-1]), name="hyper", upper_count=int(name[3]))
    return tree.make_call(name, *(arguments if name == "qpochhammer" else arguments[::-1]))
