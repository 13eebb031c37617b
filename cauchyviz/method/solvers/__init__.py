"""Select the `Solver` for a function. No other module distinguishes formulas from callables."""

from ...functions.base import Function
from ...functions.callables.black_box import BlackBox
from ...functions.callables.sampled import SampledFunction
from ...functions.callables.tracing.formula import TracedFormula
from .base import Solver
from .callable_solver import CallableSolver
from .formula_solver import FormulaSolver
from .traced_solver import TracedSolver


def create_solver(f: Function) -> Solver:
    if isinstance(f, TracedFormula):
        return TracedSolver(f)
    source = f.get_sampled_function() if isinstance(f, BlackBox) else f
    return CallableSolver(source) if isinstance(source, SampledFunction) else FormulaSolver(f)
