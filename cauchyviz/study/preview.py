"""Decide whether an input is cheap enough to be shown while it is being typed."""

from ..functions.evaluate import get_node_cost
from ..functions.load import load_function
from ..functions.simplify import simplify
from ..functions.syntax.parser import parse_with_ambiguity
from ..functions.tree import iter_postorder
from ..functions.user_code.reference import is_reference
from ..limits import time_limit
from ..work import MILLION
from .input_fields import parse_order

_MIN_NODE_COUNT = 100  # At lower orders, the cost of a picture no longer falls with n.
# For one sum on n nodes. This admits exp(z) up to n = 10,000, and a product of special functions at n = 100.
_MAX_SUM_WORK = 20_000
_MAX_SEARCH_WORK = 6 * MILLION


def is_quick_to_show(formula: str, n: str, z0: str) -> bool:
    """Return whether the first picture for these field texts is cheap. Raise `InputError` if one is invalid."""
    if is_reference(formula):  # The cost of a Python function is unknown until it has run.
        return False
    with time_limit():
        node_count = max(parse_order(n), _MIN_NODE_COUNT)
        root = simplify(parse_with_ambiguity(formula)[0].root)
        if node_count * sum(get_node_cost(node).weight for node in iter_postorder(root)) > _MAX_SUM_WORK:
            return False
        return not load_function(formula, z0, search_work=_MAX_SEARCH_WORK).is_search_limited
