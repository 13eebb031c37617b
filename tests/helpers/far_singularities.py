"""Random functions with an entire factor or term that dominates a distant singularity, with derivatives from FLINT."""

import random

import mpmath
from flint import acb, arb

from .random_formulas import Case, UnsuitableFormula, _expand_certified, _get_midpoint, _raise_to_power, parse_exact

MAX_Z0, MAX_ORDER = 30, 200

# The argument is u = z/scale or z·scale.
_ENTIRE_FUNCTIONS = {
    "exp({})": lambda u: u.exp(),
    "exp(-{})": lambda u: (-u).exp(),
    "sin({})": lambda u: u.sin(),
    "cos({})": lambda u: u.cos(),
    "cosh({})": lambda u: (u.exp() + (-u).exp()) / 2,
    "exp(-({})^2/20)": lambda u: (-u * u / 20).exp(),
    "erf({}/4)": lambda u: (u / 4).erf(),
    "airyai({})": lambda u: u.airy_ai(),
}
_SCALES = ("1", "1", "1", "1/2", "1/3", "0.7", "2", "5")
# The argument is v = 1 − z/p, which is positive at z0 and has its zero at the singularity p.
_SINGULAR_FUNCTIONS = {
    "1/({})": lambda v: 1 / v,
    "1/({})^3": lambda v: 1 / v**3,
    "log({})": lambda v: v.log(),
    "sqrt({})": lambda v: v.sqrt(),
    "({})^(-1/3)": lambda v: _raise_to_power(v, "-1/3"),
    "({})^2.5": lambda v: _raise_to_power(v, "2.5"),
    "1/(1+({})^2)": lambda v: 1 / (1 + v * v),
    "atan({})": lambda v: v.atan(),
    "gamma({})": lambda v: 1 / v.rgamma(),
}
# Each has a removable singularity that depends on a constant which Python rounds.
_REMOVABLE_FACTORS = {
    "(exp(-z/2)-exp(-1/4))/(z-1/2)": lambda z: ((-z / 2).exp() - (-arb(1) / 4).exp()) / (z - acb(1) / 2),
    "sin(z)/(z-pi)": lambda z: z.sin() / (z - arb.pi()),
    "(z*z-2)/(z-sqrt(2))": lambda z: z + arb(2).sqrt(),
}
_REMOVABLE_PROBABILITY = 0.15


def _draw_function(rng, z0):
    """Return the text of a function and its map from a FLINT series to a FLINT series."""
    entire_text, entire = rng.choice(list(_ENTIRE_FUNCTIONS.items()))
    singular_text, singular = rng.choice(list(_SINGULAR_FUNCTIONS.items()))
    scale = rng.choice(_SCALES)
    position = str(rng.choice([z0 + rng.randint(5, 60), -rng.randint(1, 40)]))
    operator = rng.choice("+*")
    text = f"({entire_text.format(f'({scale}*z)')}{operator}{singular_text.format(f'1-z/({position})')})"

    def compute_series(z):
        left, right = entire(parse_exact(scale) * z), singular(1 - z / parse_exact(position))
        return left + right if operator == "+" else left * right

    if rng.random() < _REMOVABLE_PROBABILITY:
        factor_text, factor = rng.choice(list(_REMOVABLE_FACTORS.items()))
        return f"{text}*{factor_text}", lambda z: compute_series(z) * factor(z)
    return text, compute_series


def generate_case(seed: int, index: int) -> Case:
    """Return a random case, which is determined by `seed` and `index`."""
    rng = random.Random(f"far/{seed}/{index}")
    while True:
        z0 = rng.choice([0, rng.randint(1, MAX_Z0), rng.randint(1, MAX_Z0)])
        n = rng.randint(10, MAX_ORDER)
        text, compute_series = _draw_function(rng, z0)
        try:
            exact, series = _expand_certified(compute_series, n, lambda z0=z0: acb(z0))
        except UnsuitableFormula:
            continue
        with mpmath.workprec(240):
            balls = [(_get_midpoint(series[k]), _get_midpoint(acb(series[k].rad())).real) for k in range(n + 1)]
        return Case(text, str(z0), n, exact, balls)
