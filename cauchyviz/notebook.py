"""The live view in a notebook. Plotly is imported only when a view is requested."""

import html
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .functions.load import FunctionLike, Point

_INITIAL_HEIGHT_PIXELS = 620  # The iframe's height until the page has measured its content.


@dataclass(frozen=True, repr=False)
class View:
    """A live view. It is displayed when it is the last value of a notebook cell.

    Attributes
    ----------
    title : str
        Names f and n.
    page : str
        The view as a whole HTML page.
    left_out : str
        What was omitted because of the `evaluations` limit; empty without a limit. The page shows it too.

    See Also
    --------
    explore : Creates a view, and has an example.
    """

    title: str
    page: str
    left_out: str = ""

    def __repr__(self) -> str:
        note = f", left_out={self.left_out!r}" if self.left_out else ""
        return f"View(title={self.title!r}{note})"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the view as one HTML file that works offline.

        Parameters
        ----------
        path : str or path-like
            The output file, which is overwritten if it exists.
        """
        Path(path).expanduser().write_text(self.page, encoding="utf-8")

    def _repr_html_(self) -> str:
        return (
            f'<div><iframe class="cauchyviz-view" title="{html.escape(self.title)}" srcdoc="{html.escape(self.page)}" '
            f'style="width: 100%; height: {_INITIAL_HEIGHT_PIXELS}px; border: 0"></iframe></div>'
        )


def explore(
    f: FunctionLike,
    n: int,
    *,
    z0: Point = 0,
    r: float | str | None = None,
    nodes: int | None = None,
    evaluations: int | None = None,
    panels: Iterable[str] | None = None,
    parameters: Mapping[str, Point] | None = None,
    show: Literal["derivative", "coefficient"] = "derivative",
    label: str | None = None,
) -> View:
    """Return the Explorer's sliders, readout and panels for `f` and `n`, with every frame precomputed.

    Parameters
    ----------
    f : str or callable
        A formula such as ``"tan(z) + sec(z)"``, a SymPy expression, or a function of a complex number or of a NumPy
        array of them.
    n : int
        The order, from 0 to 100,000.
    z0 : complex or str, optional
        The expansion point. Text such as ``"pi/2"`` or ``"0.1"`` is taken exactly.
    r : float or str, optional
        The initial radius, which stays fixed while the other sliders move; by default a well-conditioned one.
    nodes : int, optional
        The initial number of nodes, at most 1,000,000. By default it is chosen automatically for each circle.
    evaluations : int, optional
        The maximum number of points at which a callable is evaluated. The view then has fewer circles, only the slider
        for r and no surface, and the time spent in f is not limited. A count that is too small raises `InputError`,
        whose message gives the minimum. It is ignored for a formula.
    panels : list of str, optional
        The panels to show, such as ``["circle", "differences"]``, by the names that a lesson uses. By default they are
        κ, the integrand and the surface.
    parameters : dict, optional
        Values by name, such as ``{"mean": 0.7}``: keyword arguments of a callable, or parameters of a formula. Each
        real one gets a slider, up to six.
    show : {"derivative", "coefficient"}, optional
        Whether the view shows f⁽ⁿ⁾(z0) or aₙ.
    label : str, optional
        The name of f in the title; by default the formula, or the callable's ``__name__``.

    Returns
    -------
    View
        It is displayed as the last value of a notebook cell, and `save(path)` writes it as one HTML file.

    Raises
    ------
    InputError
        If an argument is invalid or a limit is exceeded; the message gives the reason.

    See Also
    --------
    cauchyviz.figures : The same panels as static Plotly figures.

    References
    ----------
    Bornemann, arXiv:0910.1841, Figures 1, 4 and 5, of which the panels are interactive versions.

    Examples
    --------
    >>> explore("exp(z)", 10, r=2)
    View(title='f = exp(z), n = 10')
    """
    from .live.explore import build_explorer_page

    return View(*build_explorer_page(f, n, z0, r, nodes, evaluations, panels, parameters, show, label))
