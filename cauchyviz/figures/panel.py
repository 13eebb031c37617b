"""The base class of panels: figures with dynamic traces that are updated as the radius changes."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import plotly.graph_objects as go

from ..functions.base import format_point
from ..functions.numbers.scaled import DOUBLE_BITS
from ..limits import InputError
from ..study.arithmetic import PRECISION_NAMES
from ..study.frames import Frame
from ..study.study import Study
from ..study.sums import SumEvaluator
from .descriptions import rewrite_for_z0
from .figure_spec import FigureSpec
from .formula_title import format_center_latex, format_title_latex
from .print_layout import PrintTitle, apply_print_layout
from .style import HIDDEN_AXIS, Curves, create_figure_spec, create_label, fill_trace, format_radius


class PanelUpdate(NamedTuple):
    """The dynamic curves, the caption and the alt text of one panel for one frame."""

    curves: Curves
    caption: str
    alt_text: str
    answer_alt_text: str = ""  # Extra alt text about the optimal radii, hidden during a lesson's question.


def check_frame(frame: object) -> None:
    """Raise `InputError` unless `frame` is a `Frame`."""
    if not isinstance(frame, Frame):
        raise InputError(f"figure takes a frame, as study.at(r) returns it, not {type(frame).__name__}.")


class Panel(ABC):
    """A figure with dynamic traces.

    `Panel(study).figure(frame)` returns the complete Plotly figure, and `compute_curves(frame)` only the dynamic data.
    """

    name: str
    title: str
    alt_text_subject = "The circle"  # Names the dynamic part of the panel in the default alt text.
    #: The kinds of variable that update the panel while their slider is dragged. If n or a parameter is not listed,
    #: the panel updates on release; if m is not listed, the panel ignores it.
    tracked_variables: ClassVar[tuple[str, ...]] = ("r",)
    #: The readout parts that the caption and the alt text reveal; see `style.mark_revealing`.
    caption_reveals: ClassVar[tuple[str, ...]] = ()
    alt_text_reveals: ClassVar[tuple[str, ...]] = ()
    #: The readout parts that the panel shows even if the readout omits them.
    featured_readout_parts: ClassVar[tuple[str, ...]] = ()
    #: The message that replaces the curves for r > R; "" if the panel is meaningful there.
    past_limit_message: ClassVar[str] = "Past R this panel has no meaning"

    def __init__(self, study: Study) -> None:
        if not isinstance(study, SumEvaluator):
            raise InputError(f"A panel takes a Study(f, n), not {type(study).__name__}.")
        self.study = study

    def rewrite_for_z0(self, text: str) -> str:
        """Rewrite the formulas in `text` for the study's z0."""
        return rewrite_for_z0(text, is_at_zero=not self.study.f.center)

    def build_figure_spec(self) -> FigureSpec:
        """Return the figure spec, with empty dynamic traces."""
        raise NotImplementedError

    def build_views(self) -> dict[str, FigureSpec]:
        """Return the figure spec of each view, keyed by its label. Most panels have a single view, labelled ""."""
        return {"": self.build_figure_spec()}

    def build_unmeasured_views(self) -> dict[str, FigureSpec]:
        """Return `build_views` without the traces that need the accurate aₙ. The axes and other traces are the same."""
        return self.build_views()

    @abstractmethod
    def compute_curves(self, frame: Frame) -> Curves:
        """Return the data of the dynamic traces for `frame`."""

    def format_caption(self, frame: Frame) -> str:
        return ""

    def describe_frame(self, frame: Frame) -> str:
        """Return the alt text for `frame`. A screen reader reads the caption after it."""
        return f"{self.alt_text_subject} at r = {format_radius(frame.r, self.study.radius_limit)}."

    def _select_frame(self, frame: Frame) -> Frame:
        """Return `frame` if the panel tracks m, or else the frame of the same circle with automatic m."""
        return frame if "m" in self.tracked_variables else frame.automatic_frame

    def build_update(self, frame: Frame) -> PanelUpdate:
        """Return the curves and texts for `frame`, or only `past_limit_message` where that applies."""
        frame = self._select_frame(frame)
        if frame.is_past_limit and self.past_limit_message:
            return PanelUpdate({}, self.past_limit_message, "")
        return PanelUpdate(self.compute_curves(frame), self.format_caption(frame), self.describe_frame(frame))

    def figure(self, frame: Frame, view: str | None = None, *, title: bool = True, cursor: bool = True) -> go.Figure:
        """Draw the panel for one circle.

        Parameters
        ----------
        frame : Frame
            The sum on that circle, from `study.at(r)`.
        view : str, optional
            One of the panel's views, if it has several; by default the first.
        title : bool, optional
            Whether to show the typeset formula, the heading and the caption above the plot.
        cursor : bool, optional
            Whether to show the line and the marker at the frame's r or m, in a panel that has them.

        Returns
        -------
        plotly.graph_objects.Figure
            Call `.show()` on it.

        Raises
        ------
        InputError
            If the panel has no such view, or no meaning on a circle past R.
        """
        check_frame(frame)
        if frame.is_past_limit and self.past_limit_message:
            raise InputError(
                f"r = {frame.r:.10g} lies beyond R = {self.study.radius_limit:.10g}. {self.past_limit_message}."
            )
        curves = self.compute_curves(self._select_frame(frame))
        views = self.build_views()
        if view and view not in views:
            views_hint = f"Its views are {', '.join(map(repr, views))}." if "" not in views else "It has only one."
            raise InputError(f"{type(self).__name__} has no view {view!r} here. {views_hint}")
        static_spec = views[view or next(iter(views))]
        if static_spec.layout["meta"].get("moves"):
            static_spec.layout["xaxis"] |= curves["window"]
        if "heights" in curves:
            static_spec.layout["yaxis"] |= curves["heights"]
        if label_curve := curves.get("label"):
            static_spec.layout["annotations"] = [
                *static_spec.layout.get("annotations", []),
                create_label(label_curve["text"], 0, label_curve["y"]),
            ]
        filled_spec = FigureSpec([fill_trace(trace, curves) for trace in static_spec.data], static_spec.layout)
        print_title = self._build_print_title(frame) if title else None
        print_spec = apply_print_layout(filled_spec, print_title, has_cursor=cursor)
        return go.Figure(print_spec.data, print_spec.layout)

    def _build_print_title(self, frame: Frame) -> PrintTitle:
        study = self.study
        latex = format_title_latex(study.name, study.f)
        frame_settings = [f"r = {format_radius(frame.r, study.radius_limit)}"]
        if frame.fixed_nodes:
            frame_settings.append(f"m = {frame.node_count}")
        bits = study.settings.bits
        return PrintTitle(
            heading=self.rewrite_for_z0(self.title),
            name=study.name,
            latex=latex and latex + format_center_latex(format_point(study.f.center)),
            order=study.n,
            frame_settings=frame_settings,
            settings=[] if bits == DOUBLE_BITS else [f"{PRECISION_NAMES[bits]} precision"],
            caption=self.format_caption(self._select_frame(frame)),
        )


class PlaceholderPanel(Panel):
    """An empty panel that replaces a `panel_class` that cannot be drawn, and shows the `reason`."""

    def __init__(self, study: Study, panel_class: type[Panel], reason: str) -> None:
        super().__init__(study)
        self.name = panel_class.name
        self.title = panel_class.title
        self._reason = reason

    def build_figure_spec(self) -> FigureSpec:
        return create_figure_spec([], HIDDEN_AXIS, HIDDEN_AXIS, meta={"reason": self._reason})

    def compute_curves(self, frame: Frame) -> Curves:
        return {}

    def describe_frame(self, frame: Frame) -> str:
        return self._reason

    def format_caption(self, frame: Frame) -> str:
        return "This can't be drawn " + (
            "from the samples of f" if self.study.f.may_be_undefined else "for this f and n"
        )
