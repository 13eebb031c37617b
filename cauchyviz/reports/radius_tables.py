"""The cached radius table that the sections of the Optimal radii page share."""

from functools import lru_cache

from ..limits import time_limit
from ..study.function_spec import FunctionSpec, get_function
from ..theory.radius_table import RadiusTable, build_radius_table, get_max_order


@lru_cache(maxsize=8)
def get_radius_table(function_spec: FunctionSpec, n: int) -> RadiusTable:
    with time_limit():
        return build_radius_table(get_function(function_spec), get_max_order(n), n)
