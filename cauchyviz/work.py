"""Work budgets. Work is counted, not timed, so that results do not depend on machine load.

One work unit is one elementary function in doubles at one point. Code that evaluates f calls `charge_work`, and a
search that may stop early does so when its `Budget` is exhausted. Cached computations are not charged, or the count
would depend on earlier calls.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from .limits import MAX_SECONDS, check_deadline, read_clock

MILLION = 10**6  # A million work units take about 0.05 s.
_MAX_WORK_PER_SECOND = 100 * MILLION  # The throughput of the fastest machine.
_NUMPY_OVERHEAD_WORK = 250  # The fixed overhead of one NumPy call.
_MPMATH_CALL_WORK = 300  # The cost of one elementary function in mpmath.
# A loop's total cost is extrapolated only after this much work or time; a shorter sample is unreliable. The time is a
# large fraction of the limit, since one-time tables or a busy machine can slow the first seconds many times over.
_MIN_EXTRAPOLATION_WORK = 6 * MILLION
_MIN_EXTRAPOLATION_SECONDS = MAX_SECONDS / 4


class Cost(NamedTuple):
    """The cost of one operation in work units, accurate to a small factor."""

    weight: float
    doubling_bits: int = 500  # The precision at which mpmath takes twice as long as at low precision.

    def estimate_doubles(self, point_count: int) -> float:
        """Return the work of the operation on an array of `point_count` doubles."""
        return self.weight * (point_count + _NUMPY_OVERHEAD_WORK)

    def estimate_mpmath(self, bits: int) -> float:
        """Return the work of the operation at one point in mpmath, with a precision of `bits`."""
        return self.weight * _MPMATH_CALL_WORK * (1 + (bits / self.doubling_bits) ** 2)


ARITHMETIC_COST = Cost(0.6, doubling_bits=1200)
ELEMENTARY_COST = Cost(1.6)
SPECIAL_COST = Cost(6)
TERM_COST = Cost(0.08, doubling_bits=600)  # One term of a long sum in Python integers.


class _WorkCounter(threading.local):
    """The work that this thread has done, and the total at which its innermost `work_limit` ends."""

    total: int = 0  # An integer, so that differences are exact however large the total is.
    limit: float = math.inf


_counter = _WorkCounter()


class _BudgetExceeded(Exception):
    """Raised to exit the innermost `work_limit` block."""


class Budget:
    """An allowance of `work` units, reduced by all work charged on this thread after its creation."""

    def __init__(self, work: int) -> None:
        self._limit = _counter.total + work

    @property
    def remaining(self) -> int:
        return self._limit - _counter.total


def get_total_work() -> int:
    """Return the work charged on this thread so far. Only differences between two calls are meaningful."""
    return _counter.total


def check_budget(work: float) -> None:
    """Raise `_BudgetExceeded` if `work` exceeds the remaining budget, or time out if it cannot meet the deadline."""
    if work > _counter.limit - _counter.total:
        raise _BudgetExceeded
    check_deadline(work / _MAX_WORK_PER_SECOND)


def charge_work(work: float) -> None:
    """Add `work` units to this thread's total, before they are performed. Raises as `check_budget` does."""
    check_budget(work)
    _counter.total += int(work)


@contextmanager
def work_limit(work: int) -> Iterator[None]:
    """Run a block with a budget of `work` units. If that is exceeded, abort the block and continue after it."""
    outer_limit = _counter.limit
    _counter.limit = min(outer_limit, _counter.total + work)
    try:
        with suppress(_BudgetExceeded):
            yield
    finally:
        _counter.limit = outer_limit


@contextmanager
def suspend_work_counting() -> Iterator[None]:
    """Run a block without charging or limiting its work. Use it for computations whose result is cached."""
    saved_total = _counter.total
    saved_limit = _counter.limit
    _counter.limit = math.inf
    try:
        yield
    finally:
        _counter.total = saved_total
        _counter.limit = saved_limit


def iter_budgeted_slices(length: int, slice_size: int, pass_count: int = 1) -> Iterator[slice]:
    """Yield slices of `slice_size` that cover `range(length)`, and abort early if the loop cannot finish.

    The cost of the slices so far is extrapolated and checked against the budget and the deadline. `pass_count` is 2 if
    a second pass of equal cost is certain to follow.
    """
    start_work = _counter.total
    start_time = read_clock()
    for start in range(0, length, slice_size):
        if start <= slice_size:  # The first slice may build tables, so the rate is measured from the second on.
            start_work = _counter.total
            start_time = read_clock()
        work = _counter.total - start_work
        seconds = read_clock() - start_time
        remaining_ratio = (pass_count * length - start) / (start - slice_size) if start > slice_size else 0.0
        if work > _MIN_EXTRAPOLATION_WORK:
            check_budget(work * remaining_ratio)
        # A loop that is over budget will soon be ended by the work count, so it must not time out first.
        is_within_budget = work * remaining_ratio <= _counter.limit - _counter.total
        check_deadline(seconds * remaining_ratio if is_within_budget and seconds > _MIN_EXTRAPOLATION_SECONDS else 0.0)
        yield slice(start, min(start + slice_size, length))
