"""The example functions. Each is an ordinary formula, plus known properties that label plots and check results.

The properties are those of Table 2 and §§5–6 of Bornemann's paper, and hold at z0 = 0.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.special import lambertw

from ..limits import InputError
from .evaluate import evaluate_constant, group_parameters
from .numbers.scaled import FloatArray
from .simplify import simplify
from .syntax.input_line import set_parameter_values
from .syntax.parser import parse_formula
from .tree import Call, Node, Parameter, Z

Curve = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class KnownProperties:
    """The radius of convergence and growth of a function, in the paper's notation. None means unknown or undefined."""

    radius: float = math.inf  # R
    order: float | None = None  # ρ
    type: float | None = None  # τ
    indicator: Curve | None = None  # h(θ)
    maxima_count: int | None = None  # Ω
    omega: float | None = None  # ω
    kappa_limit: float | None = None  # lim κ◇(n)
    radius_law: tuple[str, Curve] | None = None  # r◇(n), where (n/τρ)^(1/ρ) does not apply


@dataclass(frozen=True)
class CatalogueParameter:
    """A parameter of an entry's formula, and its slider."""

    name: str
    default: str
    label: str
    value_range: tuple[float, float, float]  # The slider's minimum, maximum and step.


@dataclass(frozen=True)
class CatalogueEntry:
    """An example function. `build_properties` takes the values of `parameters` as keyword arguments."""

    title: str
    template: str
    description: str
    build_properties: Callable[..., KnownProperties]
    parameters: tuple[CatalogueParameter, ...] = field(default=())

    def format_formula(self) -> str:
        """Return `template` with each parameter set to its default."""
        return set_parameter_values(self.template, {p.name: p.default for p in self.parameters})


def _make_regular_growth(
    order: float,
    type_: float,
    indicator: Curve,
    maxima_count: int,
    kappa_limit: float = 1.0,
    omega: float | None = None,
) -> Callable[..., KnownProperties]:
    """Return a `build_properties` for an entire function of completely regular growth. `omega` defaults to lim κ◇/Ω."""
    return lambda **_: KnownProperties(
        math.inf, order, type_, indicator, maxima_count, omega or kappa_limit / maxima_count, kappa_limit
    )


def _make_radius_only(radius: float) -> Callable[..., KnownProperties]:
    """Return a `build_properties` for a function of which only the radius of convergence is known."""
    return lambda **_: KnownProperties(radius)


def _build_hypergeometric_properties(upper: list[float], lower: list[float]) -> KnownProperties:
    excess = len(lower) + 1 - len(upper)
    if any(a <= 0 and a.is_integer() for a in upper):
        return KnownProperties()
    if excess < 1:
        return KnownProperties(1.0)
    return KnownProperties(math.inf, 1 / excess, excess, maxima_count=1, omega=1, kappa_limit=1)


def _build_q_series_properties(q: float) -> KnownProperties:
    return (
        KnownProperties(order=0, kappa_limit=1, radius_law=("q<sup>½−n</sup>", lambda n: q ** (0.5 - n)))
        if q > 0
        else KnownProperties()
    )


def _build_binomial_properties(beta: float) -> KnownProperties:
    return KnownProperties(math.inf if beta >= 0 and beta.is_integer() else 1.0)


_ORDER_K_SLIDERS = (CatalogueParameter("k", "0", "Order k", (0, 10, 1)),)
_sine_growth = _make_regular_growth(1, 1, lambda t: np.abs(np.sin(t)), 2)
_fresnel_growth = _make_regular_growth(2, math.pi / 2, lambda t: math.pi / 2 * np.abs(np.sin(2 * t)), 4)

ENTRY_GROUPS: dict[str, tuple[CatalogueEntry, ...]] = {
    "One saddle point": (
        CatalogueEntry(
            "eᶻ",
            "exp(z)",
            "Full accuracy at r = n. At r = 1 there is none beyond n = 20.",
            _make_regular_growth(1, 1, np.cos, 1),
        ),
        CatalogueEntry(
            "exp(eᶻ − 1)",
            "exp(exp(z)-1)",
            "The Bell numbers. Growth so fast that the good radii are a narrow band.",
            lambda: KnownProperties(order=math.inf, kappa_limit=1, radius_law=("W(n)", lambda n: lambertw(n).real)),
        ),
        CatalogueEntry(
            "Iₖ(2√z) / √zᵏ",
            "z^(-k/2)*besseli(k,2*sqrt(z))",
            "Entire despite the roots, and of order ½: the best radius grows like n².",
            _make_regular_growth(0.5, 2, lambda t: 2 * np.cos(t / 2), 1),
            (CatalogueParameter("k", "1", "Order k", (0, 10, 1)),),
        ),
        CatalogueEntry(
            "pFq",
            "hyper([a],[b,c],z)",
            "The counts p and q alone fix how the best radius grows: like $n^{q+1-p}$.",
            lambda a, b, c: _build_hypergeometric_properties([a], [b, c]),
            tuple(
                CatalogueParameter(name, value, name, (0.25, 5, 0.25))
                for name, value in (("a", "1/2"), ("b", "3/2"), ("c", "2"))
            ),
        ),
        CatalogueEntry(
            "(−z; q)∞",
            "qpochhammer(-z,q)",
            "Order 0: the best radius grows exponentially with n.",
            _build_q_series_properties,
            (CatalogueParameter("q", "0.5", "q", (0.1, 0.9, 0.05)),),
        ),
    ),
    "Several saddle points": (
        CatalogueEntry("cos z", "cos(z)", "Two saddle points add up at even n and cancel at odd n.", _sine_growth),
        CatalogueEntry("sin z", "sin(z)", "Two saddle points add up at odd n and cancel at even n.", _sine_growth),
        CatalogueEntry(
            "Jₖ(z)",
            "besselj(k,z)",
            "Behaves like a cosine: for n > k, two saddle points on the imaginary axis.",
            _sine_growth,
            _ORDER_K_SLIDERS,
        ),
        CatalogueEntry(
            "Iₖ(z)",
            "besseli(k,z)",
            "For n > k, two saddle points on the real axis.",
            _make_regular_growth(1, 1, lambda t: np.abs(np.cos(t)), 2),
            _ORDER_K_SLIDERS,
        ),
        CatalogueEntry(
            "erf z",
            "erf(z)",
            "Tame on the real axis, where the saddle points are not.",
            _make_regular_growth(2, 1, lambda t: np.maximum(-np.cos(2 * t), 0), 2),
        ),
        CatalogueEntry(
            "exp(−z²)",
            "exp(-z^2)",
            "Order 2: the best radius grows only like √n.",
            _make_regular_growth(2, 1, lambda t: -np.cos(2 * t), 2),
        ),
        CatalogueEntry(
            "Fresnel C", "fresnelc(z)", "Four saddle points; only every fourth derivative is not zero.", _fresnel_growth
        ),
        CatalogueEntry(
            "Fresnel S",
            "fresnels(z)",
            "Four saddle points, in step when n is 3 more than a multiple of 4.",
            _fresnel_growth,
        ),
        CatalogueEntry(
            "Airy Ai",
            "airyai(z)",
            "Two saddle points out of step by 60°, so κ settles at 2/√3.",
            _make_regular_growth(1.5, 2 / 3, lambda t: -2 / 3 * np.cos(1.5 * t), 2, 2 / math.sqrt(3)),
        ),
        CatalogueEntry(
            "Airy Bi",
            "airybi(z)",
            "Three saddle points, two of them half as high as the third.",
            _make_regular_growth(1.5, 2 / 3, lambda t: 2 / 3 * np.abs(np.cos(1.5 * t)), 3, 4 / 3, 2 / 3),
        ),
        CatalogueEntry(
            "1/Γ(z)",
            "1/gamma(z)",
            "Two saddle points that now and then all but cancel: try n = 2006.",
            lambda: KnownProperties(
                order=1, type=math.inf, radius_law=("exp Re W(½−n)", lambda n: np.exp(lambertw(0.5 - n).real))
            ),
        ),
    ),
    "Poles": (
        CatalogueEntry(
            "sec⁶ z",
            "sec(z)^6",
            "A strong pole is good news: the best circle loses next to nothing.",
            _make_radius_only(math.pi / 2),
        ),
        CatalogueEntry(
            "z/(eᶻ − 1)",
            "z/(exp(z)-1)",
            "The Bernoulli numbers. From n = 20 on, the best circle is within 1% of the poles.",
            _make_radius_only(2 * math.pi),
        ),
        CatalogueEntry(
            "10⁶ + 1/(1 − z)",
            "10^6+1/(1-z)",
            "One large term costs all later ones six digits on every circle.",
            _make_radius_only(1),
        ),
    ),
    "Branch points": (
        CatalogueEntry(
            "(1 − z)ᵝ",
            "(1-z)^beta",
            "Above β = −1, the smoother a singularity at z = 1 is, the more digits high orders lose.",
            _build_binomial_properties,
            (CatalogueParameter("beta", "11/2", "Exponent β", (-8, 8, 0.25)),),
        ),
        CatalogueEntry(
            "(1 + z)¹⁰ log(1 + z)",
            "(1+z)^10*log(1+z)",
            "So smooth at z = −1 that κ grows like n¹¹.",
            _make_radius_only(1),
        ),
    ),
    "Natural boundary": (
        CatalogueEntry(
            "Partitions",
            "1/qpochhammer(z)",
            "aₙ counts the partitions of n. Every point of |z| = 1 is singular, and z = 1 most of all.",
            _make_radius_only(1),
        ),
    ),
    "Polynomials": (
        CatalogueEntry("1 + z", "1+z", "At n = 1, the larger the circle the better.", _make_radius_only(math.inf)),
    ),
}
ENTRIES = tuple(entry for group in ENTRY_GROUPS.values() for entry in group)


def _match_pattern(pattern: Node, node: Node, bindings: dict[str, Node]) -> bool:
    """Return whether `node` equals `pattern` with constants for its parameters, and store those in `bindings`."""
    if isinstance(pattern, Parameter):
        return not node.depends_on_z and _compute_tree_key(
            bindings.setdefault(pattern.name, node)
        ) == _compute_tree_key(node)
    if _get_node_key(pattern) != _get_node_key(node) or len(pattern.children) != len(node.children):
        return False
    return all(_match_pattern(*pair, bindings) for pair in zip(pattern.children, node.children, strict=True))


def _get_node_key(node: Node) -> tuple[Any, ...]:
    """Return a comparison key for `node` alone, ignoring its children and its source text."""
    return type(node), *(value for name, value in vars(node).items() if name not in ("children", "text"))


def _compute_tree_key(node: Node) -> tuple[Any, ...]:
    """Return a comparison key for the simplified tree, so that e^x and exp(z) have equal keys."""

    def build_key(node: Node) -> tuple[Any, ...]:
        return *_get_node_key(node), *map(build_key, node.children)

    return build_key(simplify(node))


@cache
def _build_patterns() -> list[tuple[CatalogueEntry, Node, tuple[Any, ...]]]:
    """Return each entry with its parsed formula and that formula's tree key."""
    roots = [parse_formula(entry.format_formula()).root for entry in ENTRIES]
    return [(entry, root, _compute_tree_key(root)) for entry, root in zip(ENTRIES, roots, strict=True)]


def _evaluate_real_constant(node: Node) -> float:
    """Return the value of the constant `node`. Raises `InputError` if it is not real."""
    value = complex(evaluate_constant(simplify(node), 53))
    if value.imag:
        raise InputError(f"The catalogue's properties hold only for real parameters; got {value:g}.")
    return value.real


def find_entry(formula: str) -> tuple[CatalogueEntry, dict[str, float]] | None:
    """Return the entry that matches `formula` and its parameter values (named or literal), or None."""
    with suppress(InputError):
        root = parse_formula(formula).root
        tree_key = _compute_tree_key(root)
        for entry, pattern, default_key in _build_patterns():
            bindings: dict[str, Node] = {}
            if _match_pattern(pattern, root, bindings):
                return entry, {name: _evaluate_real_constant(value) for name, value in bindings.items()}
            if tree_key == default_key:
                return entry, {p.name: float(Fraction(p.default)) for p in entry.parameters}
    return None


def find_known_properties(formula: str) -> KnownProperties | None:
    """Return the known properties of `formula` at z0 = 0, or None unless it is a catalogue entry or a pFq."""
    if match := find_entry(formula):
        return match[0].build_properties(**match[1])
    with suppress(InputError):
        root = parse_formula(formula).root
        if isinstance(root, Call) and root.name == "hyper" and root.children[0] is Z:
            return _build_hypergeometric_properties(
                *group_parameters(root, [_evaluate_real_constant(child) for child in root.children[1:]])
            )
    return None
