"""`Rule`: the radius, the node count and the code that the Optimal radii page recommends."""

from dataclasses import dataclass, field

from ..functions.base import Function
from ..functions.callables.interpolant import Interpolant
from ..functions.numbers.formatting import format_count
from ..method.solvers import create_solver
from .recipe import Recipe
from .recipe_code import generate_code

_MAX_LISTED_ORDERS = 3


@dataclass(frozen=True)
class Rule:
    """A circle for one order, and NumPy code for a range of orders. Its digits are measured by running its sums.

    Attributes
    ----------
    radius : float
        The radius for the order n.
    nodes : int
        The number of nodes for the order n.
    digits : int
        The correct digits of aₙ on that circle, and of every coefficient in `orders`, at least. Exempt are those that
        are zero, or too small to tell from zero.
    orders : range
        The orders that `code` accepts. It omits n if doubles overflow there, or leave no digit. It is empty if no
        order has a correct digit.
    code : str
        The source of ``coefficient(f, n)``, which returns aₙ and needs only NumPy; empty if `orders` is.
    notes : str
        Why `orders` ends where it does, and which of them have no promise.

    See Also
    --------
    recommend_rule

    References
    ----------
    Bornemann, arXiv:0910.1841, Remark 5.3.

    Examples
    --------
    >>> from cauchyviz import recommend_rule
    >>> recommend_rule("exp(z)", 20)
    Rule(radius=20.0, nodes=..., digits=13, orders=range(1, 101))
    """

    radius: float
    nodes: int
    digits: int
    orders: range
    code: str = field(repr=False)
    notes: str = field(repr=False)


def _describe_range_end(recipe: Recipe, side: int) -> str:
    """Explain why the rule's range ends below (`side` = −1) or above (+1); "" if no further order was measured."""
    order = recipe.find_adjacent_order(side)
    if order is None:
        return ""
    measurement = recipe.measurements[order]
    if measurement.has_singular_node:
        return f"At n = {order:,} a node is too close to a removable singularity."
    if not measurement.fits_in_doubles:
        return f"At n = {order:,} the numbers are about to leave the range of doubles."
    if measurement.is_zero:
        return f"At n = {order:,}, aₙ is zero{' or too small to find' if order in recipe.unresolved_orders else ''}."
    digits_text = f"only {format_count(measurement.digits, 'digit')}" if measurement.digits else "no digit"
    return f"At n = {order:,} it would be sure of {digits_text}."


def _describe_rule(recipe: Recipe, f: Function) -> str:
    if not recipe.orders:
        return "No order up to here is sure of a digit in double precision, so there is no rule."
    first, last = recipe.orders[0], recipe.orders[-1]
    scope = f"n = {first:,}" if first == last else f"every n from {first:,} to {last:,}"
    basis = " on the series that the samples of f determine" if isinstance(f, Interpolant) else ""
    sentences = [
        f"A rule for {scope}, tested by its own sums{basis}.",
        _describe_range_end(recipe, -1),
        _describe_range_end(recipe, +1),
    ]
    if unresolved_orders := [k for k in recipe.unresolved_orders if k in recipe.orders]:
        listed_orders = ", ".join(map(str, unresolved_orders[:_MAX_LISTED_ORDERS])) + (
            ", …" if len(unresolved_orders) > _MAX_LISTED_ORDERS else ""
        )
        sentences.append(f"It promises nothing for n = {listed_orders}, where aₙ is zero or too small to find.")
    return " ".join(filter(None, sentences))


def _count_promised_digits(recipe: Recipe, f: Function, n: int) -> int:
    """Return the digits that hold for the rule's orders, and also for the order `n` unless aₙ is zero."""
    digit_counts = [recipe.guaranteed_digits] if recipe.orders else []
    measurement = recipe.measurements[n]
    if measurement.digits and not measurement.is_zero:
        digit_counts.append(measurement.digits)
    else:
        reference = create_solver(f).compute_reference(n)
        # An aₙ that is only bounded may be nonzero. Inside the range, the rule's notes exempt it from the promise.
        if reference.is_resolved or (reference.error and n not in recipe.orders):
            digit_counts.append(0)
    return min(digit_counts, default=0)


def build_rule(recipe: Recipe, f: Function, n: int, name: str, z0_text: str) -> Rule:
    """Return the `Rule` of `recipe` at the order `n`. `name` and `z0_text` identify `f` in the code's comment."""
    return Rule(
        radius=recipe.rule.radius_law.evaluate(n),
        nodes=recipe.rule.count_nodes(n),
        digits=_count_promised_digits(recipe, f, n),
        orders=recipe.orders,
        code=generate_code(recipe, f, name, z0_text) if recipe.orders else "",
        notes=_describe_rule(recipe, f),
    )
