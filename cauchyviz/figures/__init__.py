"""Plotly figures of computed results. This package does not import Streamlit, so it also works in a notebook.

>>> from cauchyviz.figures import Integrand, Study
>>> study = Study("exp(z)", 100)
>>> [trace.name for trace in Integrand(study).figure(study.at(30)).data if trace.name]
['envelope', 'real part', 'positive terms', 'negative terms', 'mean', 'nodes']
"""

from ..study.study import Study
from .alternative_methods import ComplexStep, Differences, PowerSeries
from .circle import Circle
from .condition import Condition
from .convergence import Aliases, NodeErrors, OneTransform
from .growth import Bell, Convex, Indicator
from .integrand import Integrand, Terms, Walk
from .landscape import Landscape, Passes
from .loss_map import LossMap
from .panel import Panel
from .phase import Phase
from .subtraction import Subtraction

_SUM_PANELS = (Condition, Integrand, Circle, Walk, Terms, Subtraction, NodeErrors, Aliases, OneTransform)
_ALTERNATIVE_METHOD_PANELS = (Differences, ComplexStep, PowerSeries)
_SADDLE_PANELS = (Landscape, Passes, Phase, Indicator, Convex, Bell)
PANELS: dict[str, type[Panel]] = {
    panel.name: panel for panel in (*_SUM_PANELS, *_ALTERNATIVE_METHOD_PANELS, *_SADDLE_PANELS)
}

__all__ = [
    "Aliases",
    "Circle",
    "Condition",
    "Integrand",
    "Landscape",
    "LossMap",
    "NodeErrors",
    "OneTransform",
    "Passes",
    "Phase",
    "Study",
    "Terms",
    "Walk",
]
