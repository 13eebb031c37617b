"""Three applications in which the choice of radius decides whether the result has any correct digits."""

from .gaps import gap_probability
from .subsequences import lis_count

__all__ = ["gap_probability", "lis_count"]
