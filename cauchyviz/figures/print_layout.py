"""Convert a figure to a standalone version with a title and a white background.

The conversion rules are data, stored in the `meta` of each figure spec. `apply_print_layout` applies them in Python,
and `export/figure-image.js` in the browser.
"""

import html
from typing import Any, NamedTuple

from .figure_spec import FigureSpec
from .formula_title import typeset_outline

TEXT_COLOR = "#14171C"  # The app replaces this with the text colour of its theme.

# Plotly renders 3-D traces differently from the live view; these adjustments compensate.
_TRACE_3D_ADJUSTMENTS = {
    "line": 2.5,  # Factor on the line width.
    "marker": 0.5,  # Factor on the marker size.
    "lift": 0.15,  # Offset in z; without it the surface would hide half of the trace.
}
_PAGE_LAYOUT = {
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "font": {"color": TEXT_COLOR, "family": "Helvetica, Arial, sans-serif", "size": 16},
    "margin": {"l": 20, "r": 24, "t": 40, "b": 20},  # The top margin holds one row of the legend.
}
_CURSOR_CURVES = ("cursor", "here", "present")  # The dynamic curves that only mark the current r or m.
_TITLE_PADDING_PX = 12
_TITLE_FONT_SIZE_PX = 19
_TITLE_HEIGHT_PX = 46  # The heading and the caption.
_FORMULA_FONT_SIZE_PX = 22
_MAX_FORMULA_SIZE_PX = (590, 90)  # It fits the plot area at Plotly's default width of 700 pixels.


class PrintTitle(NamedTuple):
    """The parts of a figure's title."""

    heading: str
    name: str  # of f, shown as text if `latex` is empty
    latex: str
    order: int
    frame_settings: list[str]  # Such as "r = 50"; they and `caption` describe the dynamic traces.
    settings: list[str]  # Such as "single precision"; they hold for the whole figure.
    caption: str


def build_print_rules(meta: dict[str, Any]) -> dict[str, Any]:
    """Return the print rules for a figure spec with the metadata `meta`.

    On screen the panel's heading names the y-axis; in print the axis needs its own title, `yTitle`.
    """
    quantity = meta.get("quantities", {}).get("y", "")
    return {
        "layout": _PAGE_LAYOUT,
        "cursorCurves": _CURSOR_CURVES,
        "yTitle": quantity and meta.get("height", quantity),
    }


def escape_markup(text: str) -> str:
    """Escape `text` so that Plotly does not interpret it as HTML or LaTeX."""
    return html.escape(text, quote=False).replace("$", "&#36;")


def _adjust_3d_trace(trace: dict[str, Any], adjustments: dict[str, float]) -> dict[str, Any]:
    """Apply `adjustments` to a 3-D line or marker trace; return any other `trace` unchanged."""
    if trace["type"] != "scatter3d":
        return trace
    raised_trace = trace | {"z": [height + adjustments["lift"] for height in trace["z"]]}
    if "line" in trace:
        return raised_trace | {"line": trace["line"] | {"width": adjustments["line"] * trace["line"]["width"]}}
    return raised_trace | {"marker": trace["marker"] | {"size": adjustments["marker"] * trace["marker"]["size"]}}


def _add_title(layout: dict[str, Any], title: PrintTitle) -> dict[str, Any]:
    """Return `layout` with `title` above the plot. All positions are in pixels, so they hold at any figure size."""
    outline = typeset_outline(title.latex, _FORMULA_FONT_SIZE_PX, *_MAX_FORMULA_SIZE_PX) if title.latex else None
    subject = f"n = {title.order}" if outline else f"f = {title.name}, n = {title.order}"
    settings = ", ".join([subject, *title.frame_settings, *title.settings])
    text_top = _TITLE_PADDING_PX + (round(outline.height) + _TITLE_PADDING_PX if outline else 0)
    top_margin = text_top + _TITLE_HEIGHT_PX + (layout["margin"]["t"] if layout["showlegend"] else _TITLE_PADDING_PX)
    heading = escape_markup(f"{title.heading}: {settings}")
    layout = layout | {
        "margin": layout["margin"] | {"t": top_margin},
        "title": {
            "text": f"{heading}<br><sup>{escape_markup(title.caption)}</sup>",
            "font": {"size": _TITLE_FONT_SIZE_PX},
            "pad": {"t": text_top + _TITLE_FONT_SIZE_PX},
        }
        | {"xref": "paper", "x": 0, "y": 1, "yanchor": "top"},
    }
    if outline:
        shape = {
            "type": "path",
            "name": "formula",
            "path": outline.translate_upwards(top_margin - text_top + _TITLE_PADDING_PX),
            "fillcolor": TEXT_COLOR,
            "fillrule": "nonzero",
            "line": {"width": 0},
        }
        position = {"xref": "paper", "yref": "paper", "xanchor": 0, "yanchor": 1}
        layout["shapes"] = [*layout.get("shapes", []), shape | position | {"xsizemode": "pixel", "ysizemode": "pixel"}]
    return layout


def apply_print_layout(spec: FigureSpec, title: PrintTitle | None, *, has_cursor: bool) -> FigureSpec:
    """Return `spec` with its print rules applied, under `title`, without redundant drag guides."""
    rules = spec.layout["meta"]["print"]
    layout: dict[str, Any] = spec.layout | rules["layout"]
    if rules["yTitle"] and not layout["yaxis"]["title"]["text"]:
        layout["yaxis"] = layout["yaxis"] | {"title": {"text": rules["yTitle"]}}
    traces = [trace for trace in spec.data if has_cursor or trace.get("meta", {}).get("live") not in _CURSOR_CURVES]
    drawn_curves = {trace["meta"]["live"] for trace in traces if "live" in trace.get("meta", {}) and len(trace["x"])}
    if title and len(traces) < len(spec.data) and not drawn_curves:
        title = title._replace(frame_settings=[], caption="")
    traces = [trace for trace in traces if trace.get("meta", {}).get("givesWayTo") not in drawn_curves]
    adjusted_traces = [_adjust_3d_trace(trace, _TRACE_3D_ADJUSTMENTS) for trace in traces]
    return FigureSpec(adjusted_traces, _add_title(layout, title) if title else layout)
