"""The derivative f⁽ⁿ⁾(z0) by a Cauchy integral, with an error bound."""

from dataclasses import dataclass

from ..functions.formula import QUICK_SEARCH_WORK, THOROUGH_SEARCH_WORK
from ..functions.load import FunctionLike, Point, load_function, read_radius
from ..functions.numbers.formatting import format_real, format_significant
from ..functions.numbers.precise import BITS_PER_DIGIT, Context, MpNumber, to_global_context, working_precision
from ..functions.numbers.scaled import DOUBLE_BITS
from ..limits import MAX_DIGITS, MAX_NODES, MAX_ORDER, InputError, time_limit, validate_integer
from .estimate import Estimate
from .precise.refine import create_budget
from .solvers import create_solver
from .solvers.base import DEFAULT_DIGITS, Solver

_RESULT_GUARD_BITS = 40  # Precision of the result beyond the requested digits.
_RESULT_ROUNDING_ULPS = 8  # Covers rounding aₙ to the result's precision and multiplying it by n!.


@dataclass(frozen=True, repr=False)
class Derivative:
    """The result of `derivative`. Its first four fields are mpmath numbers, since 1000! fits no float.

    Attributes
    ----------
    value : mpf or mpc
        The derivative f⁽ⁿ⁾(z0).
    coefficient : mpf or mpc
        The Taylor coefficient aₙ = f⁽ⁿ⁾(z0)/n!.
    error : mpf
        A bound on the absolute error of `value`.
    kappa : mpf
        The condition number of the sum, whose decimal logarithm is the number of digits lost. It is infinite if the
        value is zero within `error`.
    radius : float
        The radius of the circle.
    nodes : int
        The number of points on it.
    bits : int
        The precision that gave `value`; 53 for doubles.
    evaluations : int
        The number of points at which f was computed, those of the search included.

    See Also
    --------
    derivative, Taylor

    References
    ----------
    Bornemann, arXiv:0910.1841, §3.2 for the condition number.

    Examples
    --------
    >>> result = derivative("1/(1 - z)", 5)
    >>> round(result.value), round(result.coefficient), result.error < 1e-10
    (120, 1, True)
    """

    value: MpNumber
    coefficient: MpNumber
    error: MpNumber
    kappa: MpNumber
    radius: float
    nodes: int
    bits: int = DOUBLE_BITS
    evaluations: int = 0

    def __repr__(self) -> str:
        value = format_significant(self.value, self.error, ascii_only=True)
        fields = [
            f"value={value}",
            f"error={format_real(self.error, 2, ascii_only=True)}",
            f"kappa={format_real(self.kappa, 3, ascii_only=True)}",
            f"radius={self.radius:.6g}",
            f"nodes={self.nodes}",
        ]
        if self.bits != DOUBLE_BITS:
            fields.append(f"bits={self.bits}")
        text = f"Derivative({', '.join(fields)})"
        if value != "0":
            return text
        if self.error:
            return f"{text}: only known to be zero within the error bound"
        return f"{text}: exactly zero"


def derivative(
    f: FunctionLike,
    n: int,
    *,
    z0: Point = 0,
    radius: float | None = None,
    digits: int | None = None,
    contour: str = "circle",
    nodes: int | None = None,
) -> Derivative:
    """Compute the n-th derivative of an analytic function by the trapezoidal rule on a circle.

    Parameters
    ----------
    f : str or callable
        A formula, a SymPy expression, or a function of a complex number or of a NumPy array of them.
    n : int
        The order, from 0 to 1,000,000.
    z0 : complex or str
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.
    radius : float, optional
        The circle to use. By default one near the best is chosen.
    digits : int, optional
        Raise the precision until this many digits, at most 1,000, are right. By default the sum is
        done in double precision; for a formula without `radius` it is repeated in higher precision if
        fewer than 8 digits are certain. A callable can't go beyond double precision.
    contour : "circle" or "notched"
        A notched circle is larger than R and wraps round each pole, or branch point and its cut. It is for
        formulas, in double precision, and keeps the digits that every circle loses beside a smooth branch point.
    nodes : int, optional
        Do the sum on exactly this many points of the circle, the first at θ = 0, however few they are. `error` then
        covers the aliasing. By default there are enough to bring that under the round-off.

    Returns
    -------
    Derivative
        The `value`, a bound on its `error`, and the circle that gave them.

    Raises
    ------
    InputError
        If an argument is invalid or the result cannot be computed; the message gives the reason.

    See Also
    --------
    taylor : All coefficients up to an order.
    digits_lost, optimal_radius : The digits lost on a circle, and the radius that minimises them.

    References
    ----------
    Bornemann, arXiv:0910.1841, §2 for the sum, §3 for its round-off, and Figure 3 for the algorithm.

    Examples
    --------
    >>> round(float(derivative("exp(z)", 100).value), 10)
    1.0
    >>> int(derivative("exp(exp(z) - 1)", 20, digits=20).value + 0.5)  # a Bell number
    51724158235372
    >>> round(float(derivative("1/(1 - z)", 3, radius=0.5, nodes=8).coefficient) * 255, 9)  # aₙ = 1, aliased
    256.0
    """
    # Check the arguments.
    n = validate_integer(n, "n", 0, MAX_ORDER)
    if digits is not None:
        digits = validate_integer(digits, "digits", 1, MAX_DIGITS)
    if contour not in ("circle", "notched"):
        raise InputError(f'contour must be "circle" or "notched", not {contour!r}.')
    if nodes is not None:
        nodes = validate_integer(nodes, "nodes", 1, MAX_NODES)
        if contour == "notched":
            raise InputError(
                f"A notched contour has no equally spaced nodes (nodes = {nodes:,}). "
                "Leave out nodes, or use the circle."
            )

    # Load f and compute aₙ. A given radius may need a longer search for singularities.
    budget = create_budget(digits)
    with time_limit():
        r = None if radius is None else read_radius(radius)
        function = load_function(f, z0, search_work=QUICK_SEARCH_WORK if r is None else THOROUGH_SEARCH_WORK, radius=r)
        solver = create_solver(function)
        evaluations_before = function.evaluations if function is f else 0
        if nodes is not None:
            estimate = solver.compute_on_fixed_nodes(n, r, nodes, digits, budget)
        elif contour == "notched":
            estimate = solver.compute_on_notched_circle(n, r, digits, budget)
        else:
            estimate = solver.compute_coefficient(n, r, digits, budget)

    # The derivative is n!·aₙ.
    with working_precision(compute_result_bits(digits)) as ctx:
        coefficient, error = finalize_coefficient(
            ctx, solver, estimate, digits, has_fixed_radius=r is not None, has_fixed_nodes=nodes is not None
        )
        factorial = ctx.factorial(n)
        return Derivative(
            value=to_global_context(factorial * coefficient),
            coefficient=to_global_context(coefficient),
            error=to_global_context(factorial * error),
            kappa=to_global_context(_compute_condition_number(ctx, estimate.mean_modulus, coefficient, error)),
            radius=estimate.radius,
            nodes=estimate.node_count,
            bits=estimate.bits,
            evaluations=function.evaluations - evaluations_before,
        )


def _compute_condition_number(ctx: Context, mean_modulus: MpNumber, coefficient: MpNumber, error: MpNumber) -> MpNumber:
    """Return κ = `mean_modulus` / |`coefficient`|, or ∞ if the coefficient is zero within `error`."""
    if abs(coefficient) > error:
        return max(ctx.convert(mean_modulus) / abs(coefficient), ctx.one)
    return ctx.inf


def compute_result_bits(digits: int | None) -> int:
    """Return the precision in bits of a result with `digits` digits, including guard bits."""
    return int((digits or DEFAULT_DIGITS) * BITS_PER_DIGIT) + _RESULT_GUARD_BITS


def finalize_coefficient(
    ctx: Context,
    solver: Solver,
    estimate: Estimate,
    digits: int | None,
    *,
    has_fixed_radius: bool = False,
    has_fixed_nodes: bool = False,
) -> tuple[MpNumber, MpNumber]:
    """Return the coefficient of `estimate` and its error bound in `ctx`, with parts below the bound set to zero.

    There are two exceptions. With `has_fixed_radius`, a coefficient below the bound is kept, since the caller wants to
    see the round-off. With `has_fixed_nodes`, all parts are kept, since they may be aliasing. Raise `InputError` if
    `solver.check_digits` finds fewer than `digits` correct digits.
    """
    coefficient = +ctx.convert(estimate.coefficient)  # Unary plus rounds to the precision of `ctx`.
    error = _RESULT_ROUNDING_ULPS * ctx.eps * abs(coefficient) + estimate.error
    if abs(coefficient) <= error and not has_fixed_radius and not has_fixed_nodes:
        error += abs(coefficient)
        coefficient = ctx.zero
    # A callable is not known to be real, so its sum always has an imaginary part.
    if solver.f.may_be_real and abs(ctx.im(coefficient)) <= error and not has_fixed_nodes:
        error += abs(ctx.im(coefficient))
        coefficient = ctx.re(coefficient)
    if digits:
        solver.check_digits(coefficient, error, digits, has_fixed_nodes=has_fixed_nodes)
    return coefficient, error
