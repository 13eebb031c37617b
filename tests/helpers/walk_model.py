"""Reference model of the app's state after a sequence of user actions, written from the manual.

It is independent of messages and timing.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

from cauchyviz.live.frames import resolve_radius_text
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec

INVALID_INPUTS = {"f": ["exp(z", "sinn(z)"], "n": ["ten", "2.5"], "z0": ["1+"]}
VALID_INPUTS = {
    "f": ["exp(z)", "cos(z)/(2-z)", "1/(1-z/a); a = 2", "exp(a*z); a = 1"],
    "n": ["3", "8", "20", "61"],
    "z0": ["0", "0.25"],
}
RADIUS_INPUTS = ["0.5", "1", "1.5", "2.2", "7", "-1"]


def parse_parameter(formula):
    """Return the value of the parameter a in `formula`, or None if it has none."""
    return float(formula.partition("a = ")[2]) if "a = " in formula else None


def compute_radius_limit(formula, z0):
    """Return the radius of convergence at `z0` of one of the formulas in `VALID_INPUTS`."""
    if formula.startswith("exp"):
        return math.inf
    pole = 2 if parse_parameter(formula) is None else parse_parameter(formula)
    return abs(pole - float(z0))


@cache
def compute_named_radius(fields, name):
    """Return the radius called `name`, such as "r*", for `fields` = (f, n, z0); the page's initial radius for None."""
    f, n, z0 = fields
    return resolve_radius_text(Spec(FunctionSpec("formula", f, z0), int(n), ()), name, None)[0]


@dataclass(frozen=True)
class Model:
    """The expected state of the four pages that share f, n, r and z0. Each action returns a new instance."""

    page: str = ""
    f: str = "exp(z)"
    n: str = "20"
    z0: str = "0"
    valid_fields: tuple[str, str, str] = ("exp(z)", "20", "0")  # The last valid (f, n, z0), which the plots show.
    r: float | None = None  # None selects the automatic radius.
    rejected_radius: float | None = None  # A rejected radius stays in its field, with an error message.
    bits: str = "53"
    past: str = ""
    also: str = ""
    m: str = ""
    ride: str = ""

    @property
    def has_invalid_input(self):
        return any(getattr(self, name) in texts for name, texts in INVALID_INPUTS.items())

    @property
    def radius_limit(self):
        return compute_radius_limit(self.valid_fields[0], self.valid_fields[2])

    @property
    def query(self):
        """The expected URL parameters, except r."""
        option_keys = {
            "": ("m", "also", "bits", "past", "ride"),
            "convergence": ("m", "ride"),
            "saddle_points": ("ride",),
        }
        option_keys = option_keys.get(self.page, ())
        options = {name: getattr(self, name) for name in option_keys if getattr(self, name) != getattr(Model, name)}
        view = {"view": "function"} if self.page == "optimal_radii" else {}
        return {"f": self.f, "n": self.n, "z0": self.z0} | options | view

    def is_radius_allowed(self, r):
        return 0 < r < self.radius_limit or (r > self.radius_limit and self.past and self.page == "")

    def set_values(self, **values):
        """Return the state after entering `values`.

        A new f, n or z0 resets r to automatic, unless it is invalid or only restores the last valid value.
        """
        new = replace(self, **values)
        if not new.has_invalid_input and (new.f, new.n, new.z0) != self.valid_fields:
            new = replace(new, valid_fields=(new.f, new.n, new.z0), r=None, rejected_radius=None)
        if values.get("past") == "" and self.r and self.r > self.radius_limit:
            new = replace(new, r=None, rejected_radius=None)
        return new.resolve_radius()

    def resolve_radius(self):
        """Return the state with `rejected_radius` accepted if it is now allowed, or `r` rejected if it no longer is."""
        if self.page == "optimal_radii":  # This page shows no circle.
            return self
        if self.rejected_radius is not None and self.is_radius_allowed(self.rejected_radius):
            return replace(self, r=self.rejected_radius, rejected_radius=None)
        if self.r and not self.is_radius_allowed(self.r):
            return replace(
                self, r=None, rejected_radius=self.r if self.rejected_radius is None else self.rejected_radius
            )
        return self

    def request_radius(self, r):
        return replace(self, rejected_radius=r).resolve_radius()

    def release_slider(self, name, value):
        """Return the state after a live view's slider for `name` (n or a) is released at `value`.

        If the radius is fixed, `self.r` must be set.
        """
        fixed_radius = None if self.ride else self.r
        if name == "n":
            return replace(self.set_values(n=f"{value:g}"), r=fixed_radius, rejected_radius=None)
        if parse_parameter(self.f) is None:
            return self
        formula = self.f.partition("a = ")[0] + f"a = {value:g}"
        radius_limit = compute_radius_limit(formula, self.z0)
        if value == 0 or radius_limit == 0 or (fixed_radius and math.isclose(fixed_radius, radius_limit)):
            return self
        past = self.past or ("circle" if fixed_radius and fixed_radius > radius_limit and not self.page else "")
        return replace(self.set_values(f=formula), r=fixed_radius, rejected_radius=None, past=past).resolve_radius()

    def set_parameter(self, value):
        """Return the state after a is set to `value` on the Optimal radii page, which keeps an explicit radius."""
        if parse_parameter(self.f) is None:
            return self
        new = self.set_values(f=self.f.partition("a = ")[0] + f"a = {value:g}")
        return replace(new, r=self.r, rejected_radius=self.rejected_radius).resolve_radius()
