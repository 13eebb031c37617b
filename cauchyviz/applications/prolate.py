"""The eigenvalues λⱼ of the sine kernel on an interval of length s, with λⱼ and 1 − λⱼ both to full relative accuracy.

A discretised kernel gives them only to an absolute 1e-16. But the kernel commutes with the prolate
spheroidal differential operator, which is tridiagonal in Legendre polynomials; its eigenvectors, as
continued fractions, have accurate tiny entries, and λⱼ follows from the first (Xiao, Rokhlin and Yarvin,
Inverse Problems 17, 2001). Decimal arithmetic supplies the digits that 1 − λⱼ needs.
"""

import decimal
from decimal import Decimal

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..functions.numbers.precise import working_precision
from ..limits import check_deadline

_GUARD_DIGITS = 4  # The iteration has converged when a step changes only this many trailing digits.


def compute_sine_kernel_eigenvalues(s: float, count: int) -> list[tuple[Decimal, Decimal]]:
    """Return (λⱼ, 1 − λⱼ) for the `count` largest eigenvalues on an interval of length `s`."""
    digits = 32 + int(1.4 * s)  # 1 − λ₀ is about exp(−πs)
    with working_precision(4 * digits) as ctx:
        pi = Decimal(ctx.nstr(+ctx.pi, digits + 5))
    with decimal.localcontext(decimal.Context(prec=digits)):
        c = pi * Decimal(s) / 2
        even, odd = (_compute_fourier_eigenvalues(c, parity, (count + 1 - parity) // 2, digits) for parity in (0, 1))
        eigenvalues = [2 * c / pi * (odd if j % 2 else even)[j // 2] ** 2 for j in range(count)]
        return [(eigenvalue, 1 - eigenvalue) for eigenvalue in eigenvalues]


def _compute_fourier_eigenvalues(c: Decimal, parity: int, count: int, digits: int) -> list[Decimal]:
    """Return half the moduli of the eigenvalues of the finite Fourier transform, for one parity."""
    degrees = range(parity, 2 * (count + 16 + int(c)), 2)
    # Row k of the operator on Σ dₖPₖ: subdiagonal·dₖ₋₂ + diagonal·dₖ + superdiagonal·dₖ₊₂ = χ dₖ.
    diagonal = [k * (k + 1) + c * c * (2 * k * (k + 1) - 1) / ((2 * k + 3) * (2 * k - 1)) for k in degrees]
    superdiagonal = [c * c * (k + 2) * (k + 1) / ((2 * k + 3) * (2 * k + 5)) for k in degrees]
    subdiagonal = [c * c * k * (k - 1) / ((2 * k - 3) * (2 * k - 1)) for k in degrees]
    off_diagonal = np.sqrt([float(a * b) for a, b in zip(superdiagonal, subdiagonal[1:], strict=False)])
    guesses, vectors = eigh_tridiagonal(
        np.array(diagonal, float), off_diagonal, select="i", select_range=(0, count - 1)
    )
    legendre_at_zero = [Decimal(1)]  # Pₖ(0), or Pₖ′(0) for odd k
    for k in degrees[:-1]:
        legendre_at_zero.append(-legendre_at_zero[-1] * (k + 1 + parity) / (k + 2 - parity))
    half_moduli = []
    for guess, pivot in zip(guesses, np.abs(vectors).argmax(axis=0).tolist(), strict=True):
        check_deadline()
        chi = Decimal(guess)
        for _ in range(8):  # Rayleigh quotient iteration.
            upper_ratios = []
            lower_ratios = []
            ratio = Decimal(0)
            for j in range(len(degrees) - 1, pivot, -1):
                upper_ratios.append(ratio := subdiagonal[j] / (chi - diagonal[j] - superdiagonal[j] * ratio))
            residual = diagonal[pivot] - chi + superdiagonal[pivot] * ratio
            ratio = Decimal(0)
            for j in range(pivot):
                lower_ratios.append(ratio := superdiagonal[j] / (chi - diagonal[j] - subdiagonal[j] * ratio))
            residual += subdiagonal[pivot] * ratio
            d = [*reversed(_accumulate_products(lower_ratios)), Decimal(1), *_accumulate_products(upper_ratios)]
            step = (
                residual / (2 * degrees[pivot] + 1) / sum(x * x / (2 * k + 1) for x, k in zip(d, degrees, strict=True))
            )
            chi += step
            if abs(step) <= (1 + chi).scaleb(_GUARD_DIGITS - digits):
                break
        half_moduli.append(
            abs(d[0] * (c / 3 if parity else 1) / sum(x * p for x, p in zip(d, legendre_at_zero, strict=True)))
        )
    return half_moduli


def _accumulate_products(ratios: list[Decimal]) -> list[Decimal]:
    """Return the cumulative products of `ratios`, starting from the last, which is adjacent to the pivot."""
    product = Decimal(1)
    return [product := product * ratio for ratio in reversed(ratios)]
