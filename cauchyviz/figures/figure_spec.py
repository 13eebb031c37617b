"""A figure as plain data. Plotly's own class validates every property, which takes longer than the computation."""

import base64
import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .descriptions import describe_figure

# Each pattern begins with its literal, not with the lookbehind, which makes the search many times faster.
_NON_FINITE_PATTERNS = [re.compile(rf"{word}(?<=[,:\[]{word})(?=[,\]}}])") for word in ("NaN", "Infinity", "-Infinity")]


@dataclass(frozen=True)
class FigureSpec:
    """The traces and the layout of a figure in Plotly's schema, as unvalidated dictionaries.

    A flat view of a live panel must conform to `flat_spec.FlatFigure`.
    """

    data: list[dict[str, Any]]
    layout: dict[str, Any]

    def to_json(self) -> str:
        """Return a static figure as JSON, with its alt text for screen readers under the key "words"."""
        alt_text = self.layout["meta"].get("words") or describe_figure(self.data, self.layout)
        return to_json(vars(self) | {"words": alt_text})


def _to_serializable(value: Any) -> Any:
    """Convert a `FigureSpec` to a dict, a 2-D float32 array to a Plotly typed array, and other arrays to lists."""
    if isinstance(value, FigureSpec):
        return vars(value)
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype == np.float32:
        data = base64.b64encode(value.astype("<f4").tobytes()).decode()
        return {"dtype": "f4", "bdata": data, "shape": ", ".join(map(str, value.shape))}
    return list(value) if isinstance(value, range) else value.tolist()


def to_json(value: Any) -> str:
    """Serialize `value`, which may contain figure specs and NumPy arrays. NaN and infinities become null."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_to_serializable)
    for pattern in _NON_FINITE_PATTERNS:
        text = pattern.sub("null", text)
    return text
