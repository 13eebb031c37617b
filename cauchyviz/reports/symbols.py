"""Definitions of the paper's symbols, with their section numbers. Each page defines the symbols that it shows."""

from . import Row

_DEFINITIONS = {
    "r*": ("the radius with the least condition number κ", "4.2"),
    "κ*": ("κ on the circle r*", "4.2"),
    "r◇": ("the radius at which the integrand's peak, r⁻ⁿM(r), is lowest", "7"),
    "κ◇": ("κ on the circle r◇", "7"),
    "κ̄◇": ("a bound on κ◇, with the largest |f| on that circle in place of its mean", "7"),
    "M(r)": ("the largest |f| on the circle of radius r", "3.1"),
    "μ(r)": ("the maximum term, which is the largest of the |aₖ|rᵏ", "8.3"),
    "ν(r)": ("the central index, which is the k of the largest |aₖ|rᵏ", "8.3"),
    "H¹": ("the Hardy space, of the functions whose mean |f| on the circle stays finite as r nears R", "4.1"),
    "norm in H¹": ("the limit of the mean of |f| on the circle, as r nears R", "4.1"),
    "β": ("the power in (z − p)^β that f is like at its strongest singularity p", "6"),
    "ν": ("the order beyond which the best circle is R itself", "4.2"),
    "κ* grows": ("what Darboux's method, which reads aₙ off the singularities, predicts for large n", "6"),
    "Darboux factor": ("for large n, κ is at most so many times that of (1 − z)^β", "6"),
    "ρ": ("the order: for large r, M(r) is like exp(τr^ρ)", "8.1"),
    "τ": ("the type, which is the factor τ in that exponent", "8.1"),
    "h(θ)": ("the indicator: along the ray at the angle θ, |f| grows like exp(h(θ)r^ρ)", "10.1"),
    "Ω": ("the number of angles at which the indicator, the growth along a ray, is largest", "10.3"),
    "ω": ("the limit of κ̄◇(n)/√(2πρn), which is 1 for eᶻ", "8.3"),
    "b": ("z (z f′/f)′ at a saddle point; the larger it is, the narrower the integrand's peak", "9.2"),
    "F": ("the integrand z⁻ⁿf(z) at a saddle point", "9.2"),
    "Hayman": ("for coefficients ≥ 0, the terms aₖrᵏ form a Gaussian bell round k = n, of variance b", "11"),
    "the convex problem": ("for coefficients ≥ 0, log r⁻ⁿf(r) is convex in log r, and least at r◇", "12"),
    "ε": ("the relative error that is asked for", "2.2"),
    "W": ("Lambert's function, the inverse of w exp(w)", "2.2"),
}


def format_definitions(*symbols: str) -> list[str]:
    return [f"{symbol}: {_DEFINITIONS[symbol][0]} (§{_DEFINITIONS[symbol][1]})." for symbol in symbols]


def _extract_symbol(name: str) -> str:
    """Return the symbol in the quantity's `name`, such as ρ in "order ρ, estimated"."""
    head = name.partition(",")[0]
    return head if head in _DEFINITIONS else head.split()[-1]


def build_definition_rows(properties: Row) -> list[Row]:
    """Return a row with the definition and the section for each quantity in `properties` that has a value."""
    rows = []
    for name, value in properties.items():
        definition, section = _DEFINITIONS[_extract_symbol(name)]
        if value != "–":
            rows.append({"quantity": name, "value": value, "meaning": definition, "in the paper": f"§{section}"})
    return rows
