"""The type of a flat live figure: the subset of Plotly's figure schema that the browser draws directly, as SVG.

`live/static/panel/flat-spec.js` declares the same types. Tests check that the two agree, and that every flat view of
every panel conforms, so a property that the renderer would ignore cannot be added unnoticed.
"""

from typing import Any, Literal, NotRequired, TypedDict


class Stroke(TypedDict):
    """The style of a line or of a marker's outline."""

    width: float
    color: NotRequired[str]
    dash: NotRequired[Literal["solid", "dot", "dash", "longdash", "dashdot"]]


class Marker(TypedDict):
    """The style of a trace's markers."""

    color: str
    size: float
    symbol: Literal["circle", "square", "diamond", "star", "x", "triangle-up"]
    line: NotRequired[Stroke]


class FillPattern(TypedDict):
    """The hatching of a filled area."""

    shape: Literal["/"]
    fgcolor: str
    bgcolor: str
    size: float


class ScatterTrace(TypedDict):
    """A line, a set of markers or a set of labels. A null coordinate is a gap."""

    type: Literal["scatter"]
    mode: Literal["lines", "markers", "text"]
    x: list[float | None]
    y: list[float | None]
    name: str
    showlegend: bool
    hoverinfo: Literal["skip", "text"]
    hovertext: NotRequired[list[str]]
    line: NotRequired[Stroke]
    marker: NotRequired[Marker]
    text: NotRequired[list[str]]
    textposition: NotRequired[Literal["top center"]]
    fill: NotRequired[Literal["tozeroy"]]
    fillcolor: NotRequired[str]
    fillpattern: NotRequired[FillPattern]
    cliponaxis: NotRequired[bool]
    xaxis: NotRequired[Literal["x2"]]
    yaxis: NotRequired[Literal["y2"]]
    customdata: NotRequired[list[float | None]]  # the radii for the CSV export, if x holds slider positions
    meta: NotRequired[dict[str, Any]]  # see `style.make_dynamic` and `style.mark_revealing`


class AxisTitle(TypedDict):
    """The title of an axis."""

    text: str
    standoff: NotRequired[float]  # distance from the tick labels, in pixels


class AxisSpec(TypedDict, total=False):
    """An axis. The renderer computes neither ranges nor ticks."""

    type: Literal["log"]
    range: tuple[float, float]  # log₁₀ of the ends on a logarithmic axis
    domain: tuple[float, float]  # fractions of the plot area
    title: AxisTitle
    tickvals: list[float]
    ticktext: list[str]
    visible: bool
    showticklabels: bool
    showgrid: bool
    gridcolor: str
    zeroline: bool
    zerolinecolor: str
    zerolinewidth: float
    scaleanchor: Literal["x"]  # equal scales, by extending a range or, with `constrain`, by shrinking the plot area
    constrain: Literal["domain"]
    anchor: Literal["x2", "y2"]
    fixedrange: Literal[True]
    automargin: Literal[True]
    exponentformat: Literal["power"]


class Font(TypedDict, total=False):
    """The properties in which a text differs from the theme."""

    color: str
    family: str
    size: float


class Annotation(TypedDict):
    """A label. Unless `showarrow` is False, it is offset by (`ax`, `ay`) pixels and has a leader line to its point."""

    text: str
    x: float  # in the units of the axis's `range`, or a fraction of the plot area if `xref` is "paper"
    y: float
    xanchor: Literal["left", "center", "right"]
    yanchor: NotRequired[Literal["top", "middle", "bottom"]]
    xref: NotRequired[Literal["paper", "x"]]
    yref: NotRequired[Literal["paper", "y2"]]
    font: NotRequired[Font]
    name: NotRequired[str]  # the readout parts that it reveals
    hovertext: NotRequired[str]
    showarrow: NotRequired[bool]
    ax: NotRequired[float]
    ay: NotRequired[float]
    standoff: NotRequired[float]
    arrowcolor: NotRequired[str]
    arrowwidth: NotRequired[float]
    arrowhead: NotRequired[Literal[0]]


class Shape(TypedDict):
    """A line or a rectangle, in data coordinates or in fractions of the plot area."""

    type: Literal["line", "rect"]
    x0: float
    x1: float
    y0: float
    y1: float
    line: Stroke
    xref: NotRequired[Literal["paper"]]
    yref: NotRequired[Literal["paper"]]
    fillcolor: NotRequired[str]
    layer: NotRequired[Literal["below"]]


class BackgroundImage(TypedDict):
    """An image below the traces, with its top left corner at (`x`, `y`)."""

    source: str
    x: float
    y: float
    sizex: float
    sizey: float
    xref: Literal["x"]
    yref: Literal["y"]
    sizing: Literal["stretch"]
    layer: Literal["below"]


class FlatLayout(TypedDict):
    """The layout of a flat figure."""

    xaxis: AxisSpec
    yaxis: AxisSpec
    xaxis2: NotRequired[AxisSpec]
    yaxis2: NotRequired[AxisSpec]
    annotations: NotRequired[list[Annotation]]
    shapes: NotRequired[list[Shape]]
    images: NotRequired[list[BackgroundImage]]
    margin: dict[str, float]  # minimum widths in pixels, with the keys l, r, t and b
    font: Font
    meta: dict[str, Any]  # see `style.create_figure_spec`
    # Only Plotly reads the remaining keys.
    showlegend: bool
    legend: dict[str, Any]
    hovermode: Literal["closest"]
    template: dict[str, Any]
    paper_bgcolor: str
    plot_bgcolor: str


class FlatFigure(TypedDict):
    """The JSON of a `FigureSpec` without a 3-D scene. A contour trace is not part of it: Plotly draws that below."""

    data: list[ScatterTrace]
    layout: FlatLayout
