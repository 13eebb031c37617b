"""`Frame`: the trapezoidal sum on one circle, with all the data that its figures need."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..functions.numbers.precise import MpNumber
from ..functions.numbers.scaled import ComplexArray
from ..method.notched.shape import Contour
from ..method.trapezoid import TrapezoidalSum
from .error_split import BoundedValue, ErrorSplit
from .integrand import IntegrandProfile, compute_twiddle_factors
from .order import OrderAnalysis


@dataclass(frozen=True)
class Frame:
    """The sum on one circle."""

    order: OrderAnalysis = field(repr=False)
    n: int
    r: float
    lost: float  # log₁₀ κ(n, r); infinite if aₙ = 0, and NaN on a plain circle past R
    log10_condition: float  # `lost`, or if aₙ = 0, log₁₀ of the ratio of r⁻ⁿM₁(r) to its value on the best circle
    computed: MpNumber  # aₙ as computed by the sum
    node_count: int
    has_automatic_sum_converged: bool
    profile: IntegrandProfile
    log10_peak: float  # log₁₀ of the largest |z⁻ⁿf(z)| on the circle
    scaled_mean: complex  # aₙ, divided by that peak
    samples: ComplexArray  # f at the nodes, divided by exp(`log_scale`); empty on a notched circle
    log_scale: float
    is_past_limit: bool = False  # r > R
    contour: Contour | None = None  # if the circle is notched
    double_sum: TrapezoidalSum | None = None  # the sum on a plain circle, which lower precisions recompute
    fixed_nodes: "FixedNodes | None" = None  # set if m is fixed; `samples` remain those of the automatic sum

    @cached_property
    def log10_error(self) -> float:
        """log₁₀ of the relative error of `computed`, measured against the accurate aₙ."""
        return self.order.compute_log10_error(self.computed)

    @cached_property
    def converged(self) -> bool:
        """Whether the sum has enough nodes. For a fixed m, that is whether round-off exceeds aliasing."""
        if not self.fixed_nodes:
            return self.has_automatic_sum_converged
        errors = self.fixed_nodes.split_error(self)
        return errors is not None and not errors.is_mostly_aliasing

    @property
    def automatic_frame(self) -> "Frame":
        """The frame of the same circle with an automatic node count."""
        return self.fixed_nodes.automatic_frame if self.fixed_nodes else self

    @property
    def summands(self) -> ComplexArray:
        """The integrand at the nodes of this sum, divided by its peak, starting at θ = 0."""
        samples = self.fixed_nodes.samples if self.fixed_nodes else self.samples
        return (
            samples * compute_twiddle_factors(self.n, len(samples)) / (self.profile.max_modulus or 1)
            if len(samples)
            else samples
        )

    @cached_property
    def terms(self) -> ComplexArray:
        """aₖrᵏ from one FFT of `samples`, in the same units."""
        return fft.fft(self.samples, norm="forward")

    @cached_property
    def aliased_terms(self) -> ComplexArray:
        """Like `terms`, from the nodes of this sum. Entry k mod m is the sum of all aⱼrʲ with j ≡ k (mod m)."""
        return fft.fft(self.fixed_nodes.samples, norm="forward") if self.fixed_nodes else self.terms

    @cached_property
    def log_largest_term(self) -> float:
        largest = np.abs(self.terms).max()
        return math.log(largest) + self.log_scale if largest else -math.inf


class FixedNodes(NamedTuple):
    """The additional data of a frame whose node count m is set by the user."""

    automatic_frame: Frame
    samples: ComplexArray  # f at the m nodes, in the units of `Frame.samples`
    exact_sum: BoundedValue | None  # their sum in high precision, if that is cheap to compute
    split_error: Callable[[Frame], ErrorSplit | None]  # in the precision of the frame
