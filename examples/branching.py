"""The total size of a branching process with Poisson offspring, from a generating function that has no formula.

cauchyviz --functions examples/branching.py     # total_size on every page
python examples/branching.py                    # its map, its rule and its coefficients
"""

from functools import partial

import numpy as np
from scipy.special import gammaln

_MAX_NEWTON_STEPS = 60


def total_size(z, mean=0.7):
    """Return G(z), the solution of G = z·exp(mean·(G − 1)) with G(0) = 0, by Newton's method."""
    z = np.asarray(z, complex)
    g = np.zeros_like(z)
    for _ in range(_MAX_NEWTON_STEPS):
        right_side = z * np.exp(mean * (g - 1))
        step = (g - right_side) / (1 - mean * right_side)
        g = g - step
        if np.all(np.abs(step) <= 1e-9 * np.abs(g)):  # The error after this step is about the step's square.
            break
    return g


def compute_borel_probability(n, mean):
    """Return the closed form of the n-th coefficient of `total_size`: exp(−mean·n)·(mean·n)ⁿ⁻¹/n!."""
    return np.exp(-mean * n + (n - 1) * np.log(mean * n) - gammaln(n + 1))


def main():
    from cauchyviz import explore, recommend_rule, taylor
    from cauchyviz.figures import LossMap, Study

    mean, n = 0.7, 200
    f = partial(total_size, mean=mean)

    LossMap(Study(f, n, label="total size")).figure().write_html("map.html")

    rule = recommend_rule(f, n)
    print(f"For n = {n}: r = {rule.radius:.5g} and {rule.nodes} nodes give {rule.digits} digits or more.")
    print(rule.code)

    coefficients = taylor(f, n).coefficients
    for k in (1, 10, 100, n):
        computed, exact = complex(coefficients[k]).real, compute_borel_probability(k, mean)
        print(f"P(size = {k}) = {computed:.9e}, by Borel's formula {exact:.9e}")

    view = explore(total_size, n, parameters={"mean": mean}, show="coefficient", label="total size")
    view.save("explorer.html")


if __name__ == "__main__":
    main()
