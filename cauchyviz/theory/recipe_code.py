"""Write a `Recipe` as the source of a NumPy function."""

from ..functions.base import Function
from ..functions.numbers.formatting import format_count
from .recipe import CHECK_MARGIN_FACTOR, SAMPLE_ROUND_OFF, Recipe
from .rules import TAIL_LENGTH


def _format_comment(text: str) -> str:
    """Return `text` as one comment line. Line breaks and other unprintable characters can't end the comment."""
    line = " ".join(text.split())
    return "# " + "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)


def _format_check(recipe: Recipe) -> list[str]:
    """Return code lines that raise unless the samples confirm the guaranteed digits.

    `theory/recipe.py` runs the same test.
    """
    tolerance = f"{CHECK_MARGIN_FACTOR}e-{recipe.guaranteed_digits}"
    lines = [f"error = abs(c[-{TAIL_LENGTH}:]).max() + {SAMPLE_ROUND_OFF} * abs(y).mean()"]
    condition = f"error < {tolerance} * abs(c[n])"  # False if a sample is infinite or NaN.
    if window := recipe.zero_window:
        lines += [
            f"nearby = abs(c[max(n - {window}, 0) : n + {window + 1}]).max()",
            f"is_zero = max(error, abs(c[n])) < {tolerance} * nearby",
        ]
        condition = f"({condition} or is_zero)"
    return [*lines, f"if not {condition}:", '    raise ValueError("the rule does not fit this f")']


def generate_code(recipe: Recipe, f: Function, name: str, z0_text: str) -> str:
    """Return the source of `coefficient(f, n)`, which applies `recipe`. `name` and `z0_text` go into a comment."""
    z0 = f.center
    rule = recipe.rule
    first, last = recipe.orders[0], recipe.orders[-1]
    times_n = "n" if rule.nodes_per_order == 1 else f"{rule.nodes_per_order} * n"
    center_prefix = f"{z0 if z0.imag else z0.real!r} + " if z0 else ""
    nodes = f"{center_prefix}r * np.exp(2j * np.pi * np.arange(m) / m)"
    has_unresolved_orders = any(k in recipe.orders for k in recipe.unresolved_orders)
    body = [
        f'"""Return a_n = f^(n)(z0) / n!, to {format_count(recipe.guaranteed_digits, "digit")} or more."""',
        _format_comment(f"For z0 = {z0_text} and f = {name}"),
        *(["# No digit is promised where a_n is too small to tell from 0."] if has_unresolved_orders else []),
        f"if not {first} <= n <= {last}:",
        f'    raise ValueError("n must be from {first} to {last}")',
        *rule.radius_law.to_python_lines(),
        f"m = {times_n} + {rule.extra_nodes}",
        *(
            [f"y = f({nodes})"]
            if f.is_vectorized
            else [f"z = {nodes}", "y = np.array([complex(f(p)) for p in z.tolist()])"]
        ),
        "c = np.fft.fft(y) / m  # the tail must be only round-off",
        *_format_check(recipe),
        "return complex(c[n] / r**n)",
    ]
    return "\n".join(["import numpy as np", "", "def coefficient(f, n):", *(f"    {line}" for line in body)])
