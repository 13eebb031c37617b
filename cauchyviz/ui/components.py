"""Custom Streamlit components: their registration, static charts, and small elements."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Literal

import streamlit as st

from ..lessons.lesson_registry import FIRST_LECTURE_NAMES
from ..live import assets
from ..server.static_files import KATEX_PATH, PLOTLY_PATH

Height = int | Literal["window"]
Width = int | Literal["content", "stretch"]


@cache
def get_component(name: str) -> Callable[..., Any]:
    """Register the component whose script is `ui/static/mount-{name}.js`, once, and return its mount function."""
    script = assets.build_script(f"ui/static/mount-{name}.js")
    return st.components.v2.component(f"cauchyviz_{name}", js=script, isolate_styles=False)


def render_element(kind: str, key: str, data: dict[str, Any], width: Width = "stretch") -> None:
    """Render a small element of type `kind`. Its code ships with the bridge component, so reruns do not resend it."""
    get_component("part")(key=key, data={"kind": kind, **data}, width=width)


def get_plotly_url() -> str:
    return f"{PLOTLY_PATH}/plotly.min.js"


def get_katex_url(file_name: str) -> str:
    return f"{KATEX_PATH}/{file_name}"


def show_chart(
    figure: str,
    title: str,
    *,
    key: str,
    height: Height = 400,
    export_title: str = "",
    export_latex: str = "",
    click_keys: Sequence[str] = (),
    click_values: Mapping[str, str] | None = None,
) -> None:
    """Show the Plotly JSON `figure`.

    A click on a point sets the state keys `click_keys` to its `customdata`, in order, and also sets `click_values`.
    `export_title` is the title and file name of a saved figure. `export_latex`, if given, replaces it in the title.
    """
    data = {"plotly": get_plotly_url(), "figure": figure, "title": title, "name": key, "height": height}
    click = {"keys": click_keys, "values": click_values or {}} if click_keys else None
    get_component("chart")(
        key=f"chart-{key}", data=data | {"click": click, "subject": export_title, "latex": export_latex}
    )


def show_chart_grid(figures: dict[str, str], *, key: str, column_count: int) -> None:
    """Show `figures`, a map from title to Plotly JSON, in `column_count` columns."""
    for j, (title, figure) in enumerate(figures.items()):
        if j % column_count == 0:
            cells = st.columns(column_count, gap="medium")
        with cells[j % column_count]:
            show_chart(figure, title, key=f"{key}{j}", height=330)


def add_mount_point(name: str, width: Width = "content") -> None:
    """Add the container `name`, into which the live view mounts sliders or its "further rows" of panels."""
    get_component("host")(key=f"host-{name}", data=name, width=width)


def add_formula_preview() -> None:
    """Add the element that shows the current formula and the note on R while a parameter slider is dragged."""
    urls = {"script": get_katex_url("katex.min.js"), "styles": get_katex_url("katex.min.css")}
    render_element("held formula", "held-formula", urls)


def show_task_description(text: str) -> None:
    """Show `text`, which describes what is computed, with a link to the first lesson."""
    render_element(
        "task", "task-words", {"text": text, "address": f"./lessons?lesson={FIRST_LECTURE_NAMES[0]}&step=1&explain="}
    )


def show_card(content: dict[str, Any], *, is_explained: bool) -> None:
    """Show the lesson card `content`, with its explanation if `is_explained`."""
    stylesheet_url = get_katex_url("katex.min.css")
    get_component("card")(
        key="card", data={"card": json.dumps(content), "isExplained": is_explained, "styles": stylesheet_url}
    )
