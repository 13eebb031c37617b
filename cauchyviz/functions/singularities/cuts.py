"""Find the smallest circle around z0 that touches a branch cut or a natural boundary of a subexpression."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..numbers.scaled import ComplexArray, FloatArray, Scaled
from .counting import make_off_axis_angles
from .zeros import MAX_SEARCH_RADIUS

# The sampling parameters and tolerances are empirical.
_UNIFORM_ANGLES = make_off_axis_angles(256)
_LOCAL_ANGLE_OFFSETS = np.outer([-1, 1], np.geomspace(1e-7, 0.3, 32)).ravel()  # Extra angles around a focus angle.
_SHRINK_FACTORS = 1 - np.geomspace(1e-10, 0.8, 28)[::-1]
_INTERIOR_FACTOR = 1 - 3e-7
_RECHECK_FACTORS = np.array([0.3, 0.6, 0.9, _INTERIOR_FACTOR])
_RADIUS_RATIO = 4.0
_RADII_PER_BATCH = 12
_MAX_ITERATIONS = 80
_MAX_RELATIVE_ERROR = 0.1  # The phase of a value with a larger relative error is treated as unknown.
_COARSE_SAMPLING_RADIUS = 1e-6  # Smaller circles are sampled at every second angle.
_START_RADIUS_FACTOR = 3  # The first radius, as a multiple of `min_offset`.
_RADIUS_RTOL = 1e-9
_NOISE_ABORT_FRACTION = 0.8  # Round-off beyond this fraction of a contact's radius ends the refinement.
_LOG_MAXIMUM_TOLERANCE = 1e-15  # Values of log |mapping| this close to the maximum count as equal to it.
_UNIT_LOG_THRESHOLD = -1e-12  # A larger log |mapping| counts as reaching the unit circle.

ComplexMap = Callable[[ComplexArray], Scaled]


class CutContact(NamedTuple):
    """The point `offset` at which a mapping meets the cut or, unless `is_on_cut`, at which the search stopped.

    The image of the disc of radius |offset| does not meet the cut.
    """

    offset: complex
    is_on_cut: bool


def _find_first_crossing(mapping: ComplexMap, radii: FloatArray, angles: FloatArray) -> CutContact | None:
    """Return the contact on the smallest of `radii` where `mapping` crosses the negative axis or is lost in round-off.

    Round-off on the innermost circles is ignored: it comes from a removable singularity at the centre.
    """
    values = mapping(radii[:, None] * np.exp(1j * angles))
    is_noisy = ~(values.error < _MAX_RELATIVE_ERROR * np.abs(values.mantissa))
    phase = np.where(is_noisy, np.nan, np.angle(values.mantissa + 0.0))
    is_noisy_circle = is_noisy[:, np.isin(angles, _UNIFORM_ANGLES)].any(axis=1)
    is_noisy_circle &= np.logical_or.accumulate(~is_noisy_circle) | is_noisy_circle.all()
    crosses = np.abs(np.diff(phase, axis=1)) > np.pi
    if not (rows := np.flatnonzero(crosses.any(axis=1) | is_noisy_circle)).size:
        return None
    row = rows[0]
    if not crosses[row].any():
        return CutContact(complex(radii[row]), is_on_cut=False)
    column = crosses[row].argmax()
    left_gap, right_gap = np.pi - np.abs(phase[row, column : column + 2])
    left, right = angles[column : column + 2]
    angle = left + (right - left) * left_gap / max(left_gap + right_gap, 1e-300)
    return CutContact(complex(radii[row] * np.exp(1j * angle)), is_on_cut=True)


def _build_sample_angles(focus_angles: FloatArray) -> FloatArray:
    """Return sorted angles for a closed circle: a uniform grid, refined around each of `focus_angles`."""
    angles = np.sort(np.append(_UNIFORM_ANGLES, focus_angles[:, None] + _LOCAL_ANGLE_OFFSETS) % (2 * np.pi))
    return np.append(angles, angles[0] + 2 * np.pi)


def _scan_outward(mapping: ComplexMap, min_offset: float, radius_limit: float) -> CutContact | None:
    """Return the first contact on a coarse geometric sequence of radii from `min_offset` to `radius_limit`."""
    start_radius = _START_RADIUS_FACTOR * min_offset
    noise_contact = None
    while start_radius < min(radius_limit, MAX_SEARCH_RADIUS):
        radii = start_radius * _RADIUS_RATIO ** np.arange(_RADII_PER_BATCH)
        angles = _build_sample_angles(np.empty(0))
        contact = _find_first_crossing(
            mapping, radii[radii < radius_limit], angles[::2] if start_radius < _COARSE_SAMPLING_RADIUS else angles
        )
        is_noisy_from_center = (
            contact and not contact.is_on_cut and abs(contact.offset) == start_radius and start_radius < 1
        )
        if contact and not is_noisy_from_center:
            return contact
        start_radius = _RADIUS_RATIO * radii[-1]
        noise_contact = (noise_contact or contact) if contact else None
    return noise_contact


def _refine_contact(mapping: ComplexMap, contact: CutContact) -> CutContact:
    """Follow `contact` to successively smaller circles; where it ends, check all angles for a nearer contact."""
    for _ in range(_MAX_ITERATIONS):
        r = abs(contact.offset)
        angle = np.angle(contact.offset)
        closer = (
            _find_first_crossing(mapping, r * _SHRINK_FACTORS, np.sort(angle + _LOCAL_ANGLE_OFFSETS))
            if contact.is_on_cut
            else None
        )
        closer = closer or _find_first_crossing(mapping, r * _RECHECK_FACTORS, _build_sample_angles(np.array([angle])))
        if closer is None:
            return contact
        if not closer.is_on_cut and abs(closer.offset) > _NOISE_ABORT_FRACTION * r:
            return CutContact(0.6 * r, is_on_cut=False)
        contact = closer
    return CutContact(contact.offset / 2, is_on_cut=False)


def find_cut_contact(
    mapping: ComplexMap, min_offset: float, radius_limit: float, focus_angles: FloatArray
) -> CutContact | None:
    """Return the contact nearest to 0, below `radius_limit`, at which `mapping` is a negative number; None if none.

    `focus_angles` are those of the branch points on the limiting circle; a cut may come nearest right beside them.
    """
    outermost: CutContact | None = CutContact(MAX_SEARCH_RADIUS, is_on_cut=False)
    if radius_limit < np.inf:
        # The phase of a mapping without zeros is harmonic, so it is largest on the outermost circle.
        outermost = _find_first_crossing(
            mapping, np.array([radius_limit * _INTERIOR_FACTOR]), _build_sample_angles(focus_angles[:8])
        )
    if outermost is None:
        return None
    contact = _scan_outward(mapping, min_offset, radius_limit) or outermost
    if abs(contact.offset) <= _START_RADIUS_FACTOR * min_offset * (1 + _RADIUS_RTOL):
        return CutContact(0j, contact.is_on_cut)
    return contact if abs(contact.offset) == MAX_SEARCH_RADIUS else _refine_contact(mapping, contact)


def find_unit_disc_exit(mapping: ComplexMap, min_offset: float, radius_limit: float) -> complex | None:
    """Return the offset nearest to 0, up to `radius_limit`, at which |mapping| reaches 1; None if there is none.

    The maximum modulus increases with the radius, so the radius can be bracketed.
    """

    def maximize_log_modulus(r: float) -> tuple[float, float]:
        """Return the maximum of log |mapping| on the circle of radius `r`, and its angle."""
        angles = np.append(0.0, _UNIFORM_ANGLES)
        width = _UNIFORM_ANGLES[1] - _UNIFORM_ANGLES[0]
        for _ in range(6):
            logs = np.nan_to_num(mapping(r * np.exp(1j * angles)).log_abs(), nan=1e3).clip(-1e3, 1e3)
            peak_angle = angles[np.argmax(logs >= logs.max() - _LOG_MAXIMUM_TOLERANCE)]
            angles = peak_angle + width * np.append(0.0, np.linspace(-1, 1, 32))
            width = width / 12
        return float(logs.max()), float(peak_angle)

    inner = max(1e3 * min_offset, min(1e-6, radius_limit / 10))
    if maximize_log_modulus(inner)[0] >= 0:
        return 0j
    while maximize_log_modulus(outer := min(8 * inner, radius_limit))[0] < _UNIT_LOG_THRESHOLD:
        if outer == radius_limit:
            return None
        inner = outer
    r = (
        brentq(lambda r: maximize_log_modulus(r)[0], inner, outer, xtol=1e-300, rtol=1e-15)
        if maximize_log_modulus(outer)[0] > 0
        else outer
    )
    r = float(f"{r:.14g}")
    return complex(r * np.exp(1j * maximize_log_modulus(r)[1]))
