"""The map of the Optimal radii page, as a figure for Python."""

import plotly.graph_objects as go

from ..functions.base import format_point
from ..limits import InputError, time_limit
from ..study.frames import Frame
from ..study.study import Study
from ..theory.radius_table import build_radius_table, get_max_order
from ..theory.recipe import find_recipe
from .formula_title import format_center_latex, format_title_latex
from .panel import check_frame
from .print_layout import PrintTitle, apply_print_layout
from .radii import plot_loss_map


class LossMap:
    """The digits lost over the order n and the radius r, with r*(n) and the circles of `recommend_rule`.

    `figure()` returns it as a Plotly figure.

    Parameters
    ----------
    study : Study
        The function and the order n. The map reaches the order max(2n, 100), and is for double precision.

    See Also
    --------
    cauchyviz.recommend_rule, Condition

    References
    ----------
    Bornemann, arXiv:0910.1841, §4.

    Examples
    --------
    >>> figure = LossMap(Study("exp(z)", 20)).figure()
    >>> figure.data[0].type, [trace.name for trace in figure.data[1:]]
    ('heatmap', ['r*(n)', 'the rule'])
    """

    def __init__(self, study: Study) -> None:
        if not isinstance(study, Study):
            raise InputError(f"LossMap takes a Study(f, n), not {type(study).__name__}.")
        self.study = study
        with time_limit():
            self._table = build_radius_table(study.f, get_max_order(study.n), study.n)
        with time_limit():
            self._rule_circles = find_recipe(self._table, study.n).list_circles(self._table.orders)

    def figure(self, frame: Frame | None = None, *, title: bool = True) -> go.Figure:
        """Draw the map.

        Parameters
        ----------
        frame : Frame, optional
            A sum from `study.at(r)`, whose n and r are marked.
        title : bool, optional
            Whether to show the typeset formula and the heading above the plot.

        Returns
        -------
        plotly.graph_objects.Figure
            The `customdata` of its heatmap holds the pairs (n, r), and `z` the digits lost, at most 15.95.
        """
        if frame is not None:
            check_frame(frame)
        spec = plot_loss_map(self._table, None if frame is None else (frame.n, frame.r), self._rule_circles)
        study = self.study
        latex = format_title_latex(study.name, study.f)
        print_title = PrintTitle(
            heading="Digits lost, for each order and radius",
            name=study.name,
            latex=latex and latex + format_center_latex(format_point(study.f.center)),
            order=study.n,
            frame_settings=[],
            settings=[],
            caption="",
        )
        print_spec = apply_print_layout(spec, print_title if title else None, has_cursor=True)
        return go.Figure(print_spec.data, print_spec.layout)
