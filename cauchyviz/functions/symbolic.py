"""Translate a SymPy expression into an expression tree, node by node.

Parsing its printed form would be ambiguous: SymPy's `jn` is not SciPy's, and a symbol may be named E. Nodes are
identified by their class names, so SymPy is never imported here.
"""

from fractions import Fraction
from inspect import getattr_static
from typing import Any

from mpmath.libmp import from_str, prec_to_dps, to_str

from ..limits import MAX_DECIMAL_EXPONENT, MAX_DIGITS, MAX_NESTING_DEPTH, MAX_SUBEXPRESSIONS, InputError, check_deadline
from . import tree
from .numbers.precise import BITS_PER_DIGIT
from .rounded import identify_constant
from .syntax.names import NON_ANALYTIC_NAME, TRIG_AND_HYPERBOLIC
from .tree import Call, Constant, Node, Power, Product, Sum

_MAX_DEPTH = 3 * MAX_NESTING_DEPTH  # One level of brackets may contain a sum, a product and a power.
_MAX_PRINTED_SUBEXPRESSIONS = 2000  # A shared subexpression counts once for each occurrence.
_MAX_PRINTED_BITS = 2000  # Python raises an error when it prints a very long integer.
_MAX_GUARD_DIGITS = 3  # Digits beyond a float's nominal precision that suffice to identify it uniquely.

_CONSTANTS = {
    "Pi": tree.PI,
    "Exp1": tree.E,
    "ImaginaryUnit": tree.IMAGINARY_UNIT,
    "EulerGamma": Constant(name="euler"),
    "GoldenRatio": tree.multiply(tree.HALF, tree.add(tree.ONE, tree.make_call("sqrt", tree.make_number(5)))),
}
_SAME_NAME_FUNCTIONS = (
    *TRIG_AND_HYPERBOLIC,
    *(f"a{name}" for name in TRIG_AND_HYPERBOLIC),
    *("exp", "expm1", "exp2", "log", "log1p", "log2", "log10", "sinc"),
    *("erf", "erfc", "erfi", "fresnelc", "fresnels", "airyai", "airybi"),
    *("gamma", "loggamma", "digamma", "factorial", "zeta"),
)
#: The primitive's name for each SymPy function of one argument.
_UNARY_FUNCTIONS = {name: name for name in _SAME_NAME_FUNCTIONS} | {
    "Sqrt": "sqrt",
    "Cbrt": "cbrt",
    "LambertW": "lambertw",
    "elliptic_k": "ellipk",
    "elliptic_e": "ellipe",
}
#: The primitive's name for each SymPy function with the signature (order, argument).
_BESSEL_FUNCTIONS = {name: name for name in ("besselj", "besseli", "bessely", "besselk")} | {
    "jn": "spherical_jn",
    "yn": "spherical_yn",
}
_ADVICE_BY_CLASS = {
    "Order": "Drop it with .removeO(), if the polynomial is what you mean.",
    **dict.fromkeys(("Derivative", "Integral", "Sum", "Product", "Subs", "Limit"), "Evaluate it first, with .doit()."),
}


def is_symbolic(value: Any) -> bool:
    """Return whether `value` is a SymPy expression. A SymPy float counts as a number instead.

    `free_symbols` is never evaluated: SymPy visits a shared subexpression once per path to it, and there may be 2³⁰.
    """
    return getattr_static(value, "free_symbols", None) is not None and not getattr(value, "is_Float", False)


def translate_sympy(expression: Any) -> Node:
    """Return the tree of `expression`, whose only symbol, if any, becomes the variable.

    Raises `InputError` if it has several symbols, uses an unsupported function or exceeds a size limit.
    """
    if hasattr(expression, "_sympy_"):  # as other libraries' expressions have
        expression = expression._sympy_()
    variables = None
    if _get_sympy_class_name(expression) == "Lambda":
        variables, expression = set(expression.variables), expression.expr
    if getattr(expression, "is_Poly", False):
        expression = expression.as_expr()
    translator = _Translator()
    root = translator.visit(expression, depth=0)
    symbols = translator.symbols
    if variables is not None and (unbound := symbols - variables):
        raise InputError(
            f"The Lambda has symbols that are not its variable: {_format_symbol_list(unbound)}. Use .subs()."
        )
    if len({symbol if symbol.is_Dummy else symbol.name for symbol in symbols}) > 1:
        count = "two" if len(symbols) == 2 else len(symbols)
        raise InputError(
            f"The expression has {count} symbols, {_format_symbol_list(symbols)}, but f has one variable. "
            "Give the others values with .subs(). "
            "A symbol is never a constant, whatever its name: those are sympy.E, sympy.I and sympy.pi."
        )
    return root


def is_printable(expression: Any) -> bool:
    """Return whether SymPy can print `expression` quickly. It prints a shared subexpression at each occurrence."""
    stack = [expression]
    for _ in range(_MAX_PRINTED_SUBEXPRESSIONS):
        subexpression = stack.pop()
        if (
            getattr(subexpression, "is_Rational", False)
            and max(abs(subexpression.p), subexpression.q).bit_length() > _MAX_PRINTED_BITS
        ):
            return False
        stack.extend(getattr(subexpression, "args", ()))
        if not stack:
            return True
    return False


def _format_symbol_list(symbols: Any) -> str:
    *others, last = sorted(map(str, symbols))
    return f"{', '.join(others)} and {last}" if others else last


def _get_sympy_class_name(expression: Any) -> str:
    """Return the class name of `expression`, or "" for a user-defined class, whose name proves nothing."""
    is_sympy_class = (type(expression).__module__ or "").startswith("sympy.")
    return type(expression).__name__ if is_sympy_class else ""


class _Translator:
    """A memoizing visitor that translates SymPy nodes and collects their symbols in `symbols`."""

    def __init__(self) -> None:
        self.symbols: set[Any] = set()
        # SymPy shares equal subexpressions, which may be very many. The key is `id`, since an equality test could
        # traverse all of them. Each entry keeps its expression alive, so that the id is not reused.
        self._cache: dict[int, tuple[Any, Node]] = {}

    def visit(self, expression: Any, depth: int) -> Node:
        if depth > _MAX_DEPTH:
            raise InputError(f"The expression is nested too deeply; the limit is {_MAX_DEPTH} levels.")
        if getattr(expression, "is_Matrix", False):
            raise InputError("f must be one expression, not a Matrix. Call this once for each entry, in a loop.")
        if len(self._cache) > MAX_SUBEXPRESSIONS:
            raise InputError(f"The expression is too large; the limit is {MAX_SUBEXPRESSIONS:,} distinct parts.")
        if id(expression) not in self._cache:
            check_deadline()
            self._cache[id(expression)] = expression, self._translate(expression, depth + 1)
        return self._cache[id(expression)][1]

    def _translate(self, expression: Any, depth: int) -> Node:
        class_name = _get_sympy_class_name(expression)
        arguments = getattr(expression, "args", ())

        def visit_all(operands: Any) -> tuple[Node, ...]:
            return tuple(self.visit(operand, depth) for operand in operands)

        if getattr(expression, "is_Symbol", False):
            self.symbols.add(expression)
            return tree.Z
        if getattr(expression, "is_Rational", False):
            return tree.make_number(Fraction(expression.p, expression.q))
        if class_name == "Float":
            return _to_shortest_decimal(expression)
        if class_name in _CONSTANTS:
            return _CONSTANTS[class_name]
        if class_name in _UNARY_FUNCTIONS and len(arguments) == 1:
            return tree.make_call(_UNARY_FUNCTIONS[class_name], *visit_all(arguments))
        if class_name in _BESSEL_FUNCTIONS:
            order, argument = visit_all(arguments)
            return tree.make_call(_BESSEL_FUNCTIONS[class_name], argument, order)
        match class_name, arguments:
            case "Add", _:
                return Sum(visit_all(arguments))
            case "Mul", _:
                return Product(visit_all(arguments))
            case "Pow", _:
                return Power(visit_all(arguments))
            case "UnevaluatedExpr", (inner,):
                return self.visit(inner, depth)
            case "log", (_, _):  # The second argument is the base.
                return tree.divide(*(tree.make_call("log", operand) for operand in visit_all(arguments)))
            case "polygamma", (order, argument) if order.is_zero:
                return tree.make_call("digamma", self.visit(argument, depth))
            case "hyper", (upper, lower, argument):
                return Call(visit_all([argument, *upper, *lower]), name="hyper", upper_count=len(upper))
        raise _build_unsupported_error(expression)


def _to_shortest_decimal(number: Any) -> Node:
    """Return the simplest number that rounds to the SymPy float `number`: 0.1 is 1/10, and 0.333… is 1/3."""
    sign, mantissa, exponent, bits = number._mpf_
    if abs(exponent + bits) > MAX_DECIMAL_EXPONENT * BITS_PER_DIGIT:
        raise InputError(f"A float is too large (or too small): the limit is 10^±{MAX_DECIMAL_EXPONENT:,}.")
    min_digits = prec_to_dps(number._prec)
    if min_digits <= MAX_DIGITS:
        for digits in range(min_digits, min_digits + _MAX_GUARD_DIGITS + 1):
            text = to_str(number._mpf_, digits)
            if from_str(text, number._prec, "n") == number._mpf_:
                return identify_constant(Fraction(text), number._prec)
    return tree.make_number((-1) ** sign * int(mantissa) * Fraction(2) ** exponent)


def _build_unsupported_error(expression: Any) -> InputError:
    name = type(expression).__name__
    class_name = _get_sympy_class_name(expression)
    if not class_name:
        return InputError(
            f"The function {name} is undefined: SymPy does not know it. Write it out, or pass a callable."
        )
    if class_name in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        return InputError(f"{expression} is not a finite number.")
    if NON_ANALYTIC_NAME.fullmatch(class_name.lower()):
        return InputError(f"{name} is not analytic, so it has no Cauchy integral.")
    if class_name in _UNARY_FUNCTIONS or class_name == "polygamma":
        name += " with these arguments"
    advice = _ADVICE_BY_CLASS.get(
        class_name, "Write it in terms of other functions, as .rewrite() may, or pass a callable."
    )
    return InputError(f"SymPy's {name} is not supported here. {advice}")
