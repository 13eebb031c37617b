"""Build frame sequences: the frames along one variable, with all other variables fixed."""

from ..figures.figure_spec import to_json
from .messages import SequenceRequest
from .specs import Spec
from .variables import Request, create_variables


def build_sequence_json(spec: Spec, request: Request) -> str:
    """Return the frame sequence for `request` as JSON. The `SliderVariable` that it names builds the sequence."""
    variable = create_variables(spec)[request.variable_name]
    return to_json(variable.build_sequence(spec, request))


def build_sequence_key(spec: Spec, request: Request) -> SequenceRequest:
    """Return the key by which the browser identifies the frame sequence for `request`."""
    return {
        "slider": create_variables(spec)[request.variable_name].compute_id(spec),
        "held": request.fixed_radius,
        "refinement": request.refinement,
    }


def list_circle_requests(spec: Spec, r: float) -> list[Request]:
    """Return the requests along r, and those along n and m at the fixed radius `r` if `spec` has these sliders."""
    variables = create_variables(spec)
    radius_requests = [Request("r", None, refinement) for refinement in range(variables["r"].refinement_count + 1)]
    return radius_requests + [Request(variable_name, r) for variable_name in ("n", "m") if variable_name in variables]
