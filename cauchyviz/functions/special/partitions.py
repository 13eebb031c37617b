"""Euler's product φ(q) = ∏ (1 − qᵏ), whose reciprocal is the generating function of the partition numbers.

With q = exp(2πiτ), Dedekind's η(τ) = exp(πiτ/12) φ(q) obeys η(τ + 1) = exp(πi/12) η(τ) and η(−1/τ) = √(−iτ) η(τ)
(DLMF §23.18). These two transformations map any q in the unit disc to |q| < 0.005, where a few terms suffice.
"""

import numpy as np

from ..numbers.precise import Context, MpNumber
from ..numbers.scaled import ComplexArray
from .kernels import KernelResult

_INVERSION_THRESHOLD = 0.99  # τ is inverted if |τ| is below this. With 1, round-off could cause an endless loop.
_MAX_ITERATIONS = 100


def evaluate_euler(q: ComplexArray) -> KernelResult:
    """Return φ(q) in doubles; NaN for |q| ≥ 1."""
    is_in_disc = np.abs(q) < 1
    tau = tau0 = np.log(np.where(is_in_disc & (q != 0), q, 1e-300)) / (2j * np.pi)
    log = np.zeros(q.shape, complex)
    jacobian = np.ones(q.shape)  # |dτ/dτ₀|
    for _ in range(_MAX_ITERATIONS):
        shift = np.rint(tau.real)
        tau = tau - shift
        log = log + 1j * np.pi / 12 * (shift % 24)
        needs_inversion = np.abs(tau) < _INVERSION_THRESHOLD
        if not needs_inversion.any():
            break
        log = np.where(needs_inversion, log - np.log(-1j * tau) / 2, log)
        jacobian = np.where(needs_inversion, jacobian / np.abs(tau) ** 2, jacobian)
        tau = np.where(needs_inversion, -1 / tau, tau)
    reduced_q = np.exp(2j * np.pi * tau)
    log = log + 1j * np.pi / 12 * (tau - tau0)
    value = np.where(
        is_in_disc, (1 - reduced_q - reduced_q**2 + reduced_q**5 + reduced_q**7) * np.exp(1j * log.imag), np.nan
    )
    slope = np.minimum(jacobian / (6 * np.abs(q) + 1e-300), 1.65 / (1 - np.abs(q)) ** 2)
    return KernelResult(value, slope, log.real, size=1 + np.abs(log) + jacobian / 24)


def evaluate_euler_mpmath(ctx: Context, q: MpNumber) -> MpNumber:
    """Return φ(q) in the precision of `ctx`. Raises `ValueError` for |q| ≥ 1."""
    if not abs(q) < 1:
        raise ValueError("Euler's product converges only for |q| < 1")
    if not q:
        return ctx.one
    with ctx.extraprec(20 - 2 * ctx.mag(1 - abs(q))):
        tau = tau0 = ctx.log(q) / (2j * ctx.pi)
        total_shift = 0
        scale = ctx.one
        while True:
            shift = int(ctx.nint(tau.real))
            tau -= shift
            total_shift += shift
            if not abs(tau) < _INVERSION_THRESHOLD:
                break
            scale /= ctx.sqrt(-1j * tau)
            tau = -1 / tau
        reduced_q = ctx.expjpi(2 * tau)
        total = ctx.one
        k = 1
        while abs(term := reduced_q ** (k * (3 * k - 1) // 2)) > ctx.eps:  # Euler's pentagonal number theorem
            total += (-1) ** k * term * (1 + reduced_q**k)
            k += 1
        return scale * total * ctx.expjpi((total_shift % 24 + tau - tau0) / 12)
