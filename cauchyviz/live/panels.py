"""Parse the panel list of a view, as given by a lesson, a URL or the Python interface, and lay it out in rows."""

import math
from collections.abc import Iterable, Sequence

from ..figures import PANELS
from ..limits import InputError

PanelRows = tuple[tuple[str, ...], ...]
_SPECIALIZED_PANELS = {"indicator", "convex", "bell"}  # these need a special kind of f
PANEL_NAMES = tuple(name for name in PANELS if name not in _SPECIALIZED_PANELS)
MAX_PANELS_PER_ROW = 3
_MAX_QUOTED_CHARACTERS = 40  # An error message truncates an unknown name to this length.


def split_into_rows(names: Sequence[str]) -> PanelRows:
    """Split `names` into rows of up to three panels, with no single panel below other rows.

    >>> [list(map(len, split_into_rows(PANEL_NAMES[:count]))) for count in (1, 3, 4, 5, 7)]
    [[1], [3], [2, 2], [3, 2], [3, 2, 2]]
    """
    rows = []
    remaining = tuple(names)
    for remaining_row_count in range(math.ceil(len(names) / MAX_PANELS_PER_ROW), 0, -1):
        count = math.ceil(len(remaining) / remaining_row_count)
        rows.append(remaining[:count])
        remaining = remaining[count:]
    return tuple(rows)


def parse_panels(raw_value: str | Iterable[str]) -> PanelRows:
    """Parse a list or comma-separated text of panel names. Raise `InputError` if it is empty or a name is unknown."""
    if isinstance(raw_value, str):
        raw_value = raw_value.replace(",", " ").split()
    names = list(dict.fromkeys(map(str, raw_value))) if isinstance(raw_value, Iterable) else []
    unknown = [name[:_MAX_QUOTED_CHARACTERS] for name in names if name not in PANEL_NAMES]
    if unknown or not names:
        error_message = f"There is no panel {unknown[0]}" if unknown else "Name at least one panel"
        raise InputError(f"{error_message}. The panels are {', '.join(PANEL_NAMES)}.")
    return split_into_rows(names)
