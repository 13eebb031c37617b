"""Select the radius to display from the pending radius requests."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...limits import InputError
from ...live import frames
from ...live.specs import Spec
from .declarations import RadiusRequest, RadiusState

Compute = Callable[..., Any]  # Called as compute(task, *arguments).


class ResolvedRadius(NamedTuple):
    """The displayed radius, and the error if the latest request was rejected."""

    r: float
    error_message: str = ""  # Why the latest request was rejected.
    rejected_text: str = ""  # The text of that request.


def resolve_radius(radius: RadiusState, spec: Spec, compute: Compute) -> ResolvedRadius:
    """Accept the latest request in `radius` that is valid for `spec`, and update `radius` in place.

    The fallback is the previously accepted radius, and then the automatic one. If the latest request is rejected, it
    stays pending and remains in the field, since a change of another option may make it valid.
    """
    previous = [RadiusRequest(radius.accepted)] if radius.accepted else []
    candidates = [*previous, *radius.asked]
    error_messages = []
    for candidate in reversed(candidates):
        try:
            r, radius_text = compute(frames.resolve_radius_text, spec, candidate.text, candidate.position)
            radius.accepted = candidate.text if candidate in previous else radius_text
            break
        except InputError as input_error:
            error_messages.append(str(input_error))
    else:
        r, _ = compute(frames.resolve_radius_text, spec, None, None)
        radius.accepted = ""
    radius.circle = r
    if not error_messages:
        radius.asked = []
        return ResolvedRadius(r)
    radius.asked = candidates[-1:]
    return ResolvedRadius(r, error_messages[0], candidates[-1].text)
