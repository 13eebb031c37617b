"""Turn views into one HTML page that needs no server."""

import base64
import gzip
import html
import json
import re
from functools import cache
from typing import Any, NamedTuple

from plotly.offline import get_plotlyjs

from ..figures.figure_spec import to_json
from ..figures.formula_title import read_export_libraries
from ..study.arithmetic import PRECISION_NAMES
from . import assets
from .bundles import Bundle, build_bundle
from .held_radii import add_held_radii
from .presentation import render_presentation_heading
from .specs import Spec
from .typeset import build_style_sheet, format_cauchy_integral, typeset_latex

_GZIP_LEVEL = 4


class LibraryUrls(NamedTuple):
    """The URLs of the scripts that a page loads on demand, relative to that page."""

    plotly: str
    export_libraries: str


def compress_to_base64(text: str) -> str:
    """Return `text` as gzip in base64, which contains no character that is special in HTML."""
    return base64.b64encode(gzip.compress(text.encode(), _GZIP_LEVEL, mtime=0)).decode()


@cache
def _get_compressed_plotly() -> str:
    return compress_to_base64(get_plotlyjs())


@cache
def _get_compressed_export_libraries() -> str:
    return compress_to_base64(read_export_libraries())


def fill_template(template_path: str, **slots: str) -> str:
    """Return the template at `template_path` with each `{{name}}` replaced by `slots[name]`."""
    return re.sub(r"\{\{(\w+)\}\}", lambda match: slots[match[1]], assets.read_files(template_path))


def render_document(title: str, body: str) -> str:
    style = assets.read_files(*assets.STYLE_PATHS, "live/static/page/page.css")
    return fill_template("live/static/page/page.html", title=html.escape(title), style=style, body=body)


def _render_header(title: str, spec: Spec) -> str:
    font_css = build_style_sheet(
        fonts=("Main-Regular", "Math-Italic", *(f"Size{size}-Regular" for size in range(1, 5)))
    )
    formula = format_cauchy_integral(spec.function_spec.z0, is_coefficient=spec.is_coefficient_mode)
    intro = f'<b class="cv-name">cauchyviz</b>{typeset_latex(formula)}'
    return f'<style>{font_css}</style><div class="cv-intro">{intro}</div><h1>{html.escape(title)}</h1>'


def pack_views(views: dict[str, Bundle], selected_view: str = "", explanation: dict[str, Any] | None = None) -> str:
    """Serialize and compress `views`, which has one bundle for each selectable mode past R.

    A lesson's `explanation` is displayed at its radius `r`. If `views` lack that radius, the explanation has its own
    views and selection.
    """
    return compress_to_base64(
        to_json({"views": views, "chosen": selected_view, "explanation": explanation, "arithmetics": PRECISION_NAMES})
    )


def unpack_views(packed_views: str) -> dict[str, Any]:
    """Return the content of `packed_views`, a result of `pack_views`."""
    return dict(json.loads(gzip.decompress(base64.b64decode(packed_views))))


def render_player_page(title: str, header: str, data: str, script: str, library_urls: LibraryUrls | None = None) -> str:
    """Return a page that displays the packed views in `data`. Without `library_urls`, the libraries are embedded.

    `script` precedes the large payloads and does not wait for them, so the text appears first on a slow connection.
    """
    plotly = "" if library_urls else _get_compressed_plotly()
    export_source = "" if library_urls else _get_compressed_export_libraries()
    plotly_url, export_url = library_urls or ("", "")
    slots = {"header": header, "script": script, "data": data, "plotly": plotly, "plotly_address": plotly_url}
    export_element = f'<script type="text/plain" id="export-libraries" data-url="{export_url}">{export_source}</script>'
    return render_document(title, fill_template("live/static/page/player.html", **slots) + export_element)


def render_view_page(spec: Spec, view: Bundle, note: str = "") -> str:
    """Return a standalone page for the single bundle `view`, with `note` under its heading."""
    script = assets.build_script("live/static/page/player.js") + "letHeadingFollow(); start();"
    title = spec.function_spec.format_title(spec.n)
    header = _render_header(title, spec)
    header += (
        f'<template id="presentation-heading">{render_presentation_heading(spec.function_spec, spec.n)}</template>'
    )
    if note:
        header += f'<p class="cv-left-out">{html.escape(note)}</p>'
    return render_player_page(title, header, pack_views({"": view}), script)


def render_demo_page(spec: Spec, r: float) -> str:
    """Return a standalone page with the Explorer's view at radius `r`, in all three precisions."""
    return render_view_page(spec, add_held_radii(spec, build_bundle(spec, r, include_all_precisions=True)))
