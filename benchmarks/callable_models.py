"""The functions file that `benchmarks.callables` times. `point_counts` records the size of each call."""

import cmath

import numpy as np
from scipy.integrate import solve_ivp

from examples import branching

point_counts = []


def vectorised(z):
    point_counts.append(np.size(z))
    return branching.total_size(z)


def scalar(z):
    """Return `branching.total_size` at one point."""
    z, g = complex(z), 0
    point_counts.append(1)
    for _ in range(60):
        right_side = z * cmath.exp(0.7 * (g - 1))
        step = (g - right_side) / (1 - 0.7 * right_side)
        g -= step
        if abs(step) <= 1e-9 * abs(g):
            break
    return g


def ode(z):
    """Return `branching.total_size` by integrating G′ = e^(0.7(G − 1)) / (1 − 0.7G) from 0 to z."""
    z = complex(z)
    point_counts.append(1)

    def compute_slope(_, g):
        return z * np.exp(0.7 * (g - 1)) / (1 - 0.7 * g)

    return solve_ivp(compute_slope, (0, 1), [0j], method="DOP853", rtol=1e-12, atol=1e-14).y[0, -1]
