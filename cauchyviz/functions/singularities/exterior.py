"""The singular points and branch cuts that a contour outside the disc of convergence must avoid."""

import numpy as np

from ...limits import InputError
from ...work import MILLION, work_limit
from ..expansion import Expansion
from ..numbers.scaled import ComplexArray, Scaled
from ..simplify import simplify
from ..special.primitives import PRIMITIVES
from ..structure import compute_degree_bound
from ..tree import Call, Node, iter_postorder
from .cut_rotation import rotate_cuts
from .search import SingularitySearch, build_cut_arguments, find_critical_factors
from .zeros import ZeroSearch

_SEARCH_WORK = 40 * MILLION
MAX_SINGULAR_POINTS = 24
_MAX_PHASE_STEP_RADIANS = 1.5  # A larger phase change between nodes makes the winding number unreliable.
_SAME_POINT_RTOL = 1e-9  # Points or distances with a smaller relative difference are treated as equal.


class ExteriorRegion:
    """A formula outside its disc of convergence, up to the distance `search_radius` from z0.

    The cuts of roots and logarithms of linear terms are rotated to point radially away from z0. That changes
    nothing inside the disc, so the Taylor series stays the same.
    """

    def __init__(
        self, root: Node, expansion: Expansion, singularity_search: SingularitySearch, distance: float
    ) -> None:
        """Locate the singular points of `root` within `distance` of z0. Raise `InputError` for a natural boundary."""
        self._expansion = expansion
        self._radius = singularity_search.radius
        self._steps = list(iter_postorder(simplify(rotate_cuts(root, expansion, only_linear=True))))
        # Factors that are not entire, whose zeros outside the disc are not located.
        self._unsearched_steps: list[list[Node]] = []
        self.search_radius = distance
        points = list(singularity_search.offsets)
        for factor in dict.fromkeys(
            factor for node in self._steps for factor in find_critical_factors(node, expansion)
        ):
            points += self._find_zeros(factor, singularity_search)
        distinct = _deduplicate_points(
            np.array([p for p in points if abs(p) >= singularity_search.radius * (1 - _SAME_POINT_RTOL)])
        )
        if len(distinct) > MAX_SINGULAR_POINTS:
            self.search_radius = min(self.search_radius, abs(distinct[MAX_SINGULAR_POINTS]))
        self.singular_points: ComplexArray = distinct[:MAX_SINGULAR_POINTS]
        if any(isinstance(node, Call) and PRIMITIVES[node.name].has_natural_boundary for node in self._steps):
            raise InputError("f has a natural boundary, which no contour can pass.")

    def _find_zeros(self, factor: Node, singularity_search: SingularitySearch) -> list[complex]:
        """Return the zeros of `factor`, and reduce `search_radius` if the search for them is incomplete."""
        if explicit_zeros := singularity_search.find_explicit_zeros(factor):
            return explicit_zeros
        g = singularity_search.build_target(factor)
        if not g.is_entire:
            self._unsearched_steps.append(list(iter_postorder(singularity_search.clear_singularities(factor)[0])))
            return []
        zero_search = ZeroSearch(g, lambda: self.search_radius)
        zeros = []
        with work_limit(_SEARCH_WORK):
            for batch in zero_search:
                zeros += batch.tolist()
                if len(zero_search.zeros) >= compute_degree_bound(factor):
                    return zeros
                if np.count_nonzero(np.abs(zeros) > self._radius) > MAX_SINGULAR_POINTS:
                    break
        self.search_radius = min(self.search_radius, max(zero_search.search_radius, self._radius))
        return zeros

    def evaluate_doubles(self, w: ComplexArray) -> Scaled:
        return self._expansion.evaluate_doubles(self._steps, w)

    def find_blocked_points(self, loop: ComplexArray) -> np.ndarray:
        """Return a mask of the points at which `loop`, a closed contour around the disc, crosses a cut.

        All points are marked if `loop` encloses zeros that were not located.
        """
        inner_circle = 0.999 * self._radius * np.exp(2j * np.pi * (np.arange(129) + 0.382) / 128)
        is_blocked = np.zeros(len(loop), bool)
        for argument in (argument for node in self._steps for argument in build_cut_arguments(node, self._expansion)):
            outside, inside = np.split(
                self._compute_phase(list(iter_postorder(argument)), np.append(loop, inner_circle)), [len(loop)]
            )
            if not (np.abs(np.diff(inside)) > np.pi).any():  # A cut through the disc cancels in the whole formula.
                is_blocked[1:] |= ~(np.abs(np.diff(outside)) < np.pi)
        if not is_blocked.any() and any(self._has_new_zeros(steps, loop) for steps in self._unsearched_steps):
            is_blocked[:] = True
        return is_blocked

    def _compute_phase(self, steps: list[Node], w: ComplexArray) -> np.ndarray:
        return np.angle(self._expansion.evaluate_doubles(steps, w).mantissa + 0.0)

    def _has_new_zeros(self, steps: list[Node], contour: ComplexArray) -> bool:
        """Return whether the winding number on `contour` is unresolved, or differs from its inscribed circle's."""
        inner_circle = contour * np.abs(contour).min() / np.abs(contour)
        phase_steps = np.angle(np.exp(1j * np.diff(self._compute_phase(steps, np.stack([contour, inner_circle])))))
        return not (
            np.abs(phase_steps).max() < _MAX_PHASE_STEP_RADIANS and abs(phase_steps[0].sum() - phase_steps[1].sum()) < 1
        )


def _deduplicate_points(points: ComplexArray) -> ComplexArray:
    """Return the distinct `points`, sorted by modulus."""
    points = points[np.argsort(np.abs(points))]
    is_duplicate = np.tril(np.abs(points[:, None] - points) < _SAME_POINT_RTOL * np.abs(points), -1).any(axis=1)
    return points[~is_duplicate]
