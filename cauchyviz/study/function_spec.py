"""A serializable description of a page's function, and cached lookups of its `Function` and `Study`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, Literal, cast

from ..applications.gaps import build_generating_function
from ..applications.subsequences import GesselDeterminant
from ..functions.base import Function, format_point
from ..functions.callables.sampled import SampledFunction
from ..functions.load import Point, get_function_name, load_function, read_complex, read_point
from ..functions.user_code.loader import get_user_function
from ..functions.user_code.reference import Reference, is_reference, parse_reference
from ..functions.user_code.signature import parse_arguments, read_defaults
from ..functions.user_code.source import compute_source_version
from ..limits import time_limit
from .costly import build_budgeted_study
from .study import Study


@dataclass(frozen=True)
class FunctionSpec:
    """f and z0 as plain values, which can be sent to a worker."""

    kind: Literal["formula", "gap", "subsequence"]
    formula: str = ""  # A formula, or a reference to a Python function such as "py:total_size; mean = 0.7".
    z0: str = "0"
    parameter: float = 0  # s for the kind "gap", λ for "subsequence".
    label: str = ""  # Replaces the formula, or the name of a Python function, in titles.
    evaluations: int = 0  # The evaluation budget of one view of a costly Python function; 0 for any other f.
    sampled_order: int = 0  # The order n for which `evaluations` are spent.
    # The version of the user's code. As a field it is part of every cache key and of every scene and slider id.
    source_version: str = field(default_factory=compute_source_version)
    # A function passed through the Python interface, loaded with the parameter values in `formula`.
    custom_function: Function | None = field(default=None, repr=False)
    custom_z0: Point = field(default=None, repr=False, compare=False)
    # A callable passed through the Python interface. It replaces the function that the reference `formula` names.
    custom_callable: Callable[..., Any] | None = field(default=None, repr=False, compare=False)
    # The study of `custom_function`, if it cannot be recomputed.
    prebuilt_study: Study | None = field(default=None, repr=False)

    @classmethod
    def from_callable(
        cls, f: Callable[..., Any], z0: Point, parameters: Mapping[str, Any], label: str = ""
    ) -> "FunctionSpec":
        """Return the spec of `f` with the keyword arguments `parameters`. The caller sets `custom_function`."""
        name = get_function_name(f)
        values = {parameter: read_complex(value, parameter) for parameter, value in parameters.items()}
        arguments = {
            parameter: repr(value if value.imag else value.real).removesuffix(".0")
            for parameter, value in values.items()
        }
        return cls(
            "formula",
            Reference(name if name.isidentifier() else "f", arguments).format(),
            z0 if isinstance(z0, str) else format_point(read_point(z0)),
            label=label or name,
            custom_z0=z0,
            custom_callable=f,
        )

    @property
    def is_callable(self) -> bool:
        return is_reference(self.formula)

    @property
    def display_name(self) -> str:
        """The text that names f in a title: the formula, or `label` followed by a callable's parameter values."""
        if not (self.label and self.is_callable):
            return self.label or self.formula
        return "; ".join([self.label, *parse_reference(self.formula).format().split("; ")[1:]])

    def get_callable(self) -> Callable[..., Any]:
        """Return the Python function that `formula` refers to, without its parameter values."""
        return self.custom_callable or get_user_function(parse_reference(self.formula))

    def bind_callable(self) -> Callable[[Any], Any]:
        """Return the Python function that `formula` refers to, as a function of z alone."""
        function = self.get_callable()
        arguments = parse_arguments(parse_reference(self.formula), read_defaults(function))
        return partial(function, **arguments) if arguments else function

    def load_function(self) -> Function:
        """Return a new `Function` for `formula`, ignoring `custom_function`."""
        z0 = self.z0 if self.custom_z0 is None else self.custom_z0
        return load_function(self.bind_callable() if self.is_callable else self.formula, z0)

    def format_title(self, n: int) -> str:
        if self.kind == "formula":
            title = f"f = {self.display_name}, n = {n}"
            return title if self.z0 == "0" else f"{title}, z0 = {self.z0}"
        if self.kind == "gap":
            return f"E₂({n}; {self.parameter:g})"
        return f"P(ℓ ≤ {self.parameter:g}) for n = {n}"


@lru_cache(maxsize=16)
def _load_with_radius(function_spec: FunctionSpec) -> Function:
    with time_limit():
        f = function_spec.load_function()
        f.find_convergence_radius()
    return f


def _copy_function(function_spec: FunctionSpec) -> Function:
    """Return f with the circles that gave its R. They grow further on demand, so each use gets its own copy.

    Otherwise a scene and its frames, from two workers with different earlier tasks, could have different sliders.
    """
    if function_spec.custom_function:
        return function_spec.custom_function
    f = _load_with_radius(function_spec)
    return f if f.is_radius_limit_exact else cast(SampledFunction, f).copy_with_history()


@lru_cache(maxsize=16)
def get_function(function_spec: FunctionSpec) -> Function:
    if function_spec.evaluations:
        return get_study(function_spec, function_spec.sampled_order).f
    return _copy_function(function_spec)


@lru_cache(maxsize=12)
def get_study(function_spec: FunctionSpec, n: int) -> Study:
    if function_spec.prebuilt_study:
        return function_spec.prebuilt_study
    if function_spec.kind == "gap":
        return Study(build_generating_function(n, function_spec.parameter), n)
    if function_spec.kind == "subsequence":
        return Study(GesselDeterminant(int(function_spec.parameter), n), n)
    if function_spec.evaluations:
        f = SampledFunction(function_spec.bind_callable(), read_point(function_spec.z0))
        study = build_budgeted_study(f, n, function_spec.evaluations)
    else:
        study = Study(_copy_function(function_spec), n)
    return study.replace_fields(name=function_spec.display_name)
