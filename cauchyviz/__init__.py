"""High-order derivatives by Cauchy integrals, and the radius that makes them accurate.

>>> import cauchyviz
>>> round(cauchyviz.derivative("tan(z)", 7).value)
272

Each of these has its own docstring:

    derivative, taylor                     one derivative, or the whole series, with error bounds
    digits_lost                            the digits lost on a circle of radius r
    optimal_radius, quasi_optimal_radius   the radii that minimize that loss
    recommend_rule                         a radius, a node count and NumPy code, for your own program
    radius_of_convergence                  the distance to the nearest singularity
    explore, cauchyviz.figures             the live view and static figures, for a notebook
    applications                           gap probabilities, and increasing subsequences

The command `cauchyviz` starts the dashboard. The mathematics is that of F. Bornemann, "Accuracy and Stability of
Computing High-Order Derivatives of Analytic Functions by Cauchy Integrals", arXiv:0910.1841.
"""

from . import applications
from .limits import InputError, ReadingWarning
from .method.derivative import Derivative, derivative
from .method.kappa.condition import digits_lost
from .method.kappa.radii import optimal_radius, quasi_optimal_radius, radius_of_convergence
from .method.series.taylor import Taylor, taylor
from .notebook import explore
from .recommend import recommend_rule
from .theory.recommendation import Rule

__version__ = "0.2.0"
__all__ = [
    "Derivative",
    "InputError",
    "ReadingWarning",
    "Rule",
    "Taylor",
    "applications",
    "derivative",
    "digits_lost",
    "explore",
    "optimal_radius",
    "quasi_optimal_radius",
    "radius_of_convergence",
    "recommend_rule",
    "taylor",
]
