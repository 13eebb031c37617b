"""Typeset f for the title of a saved figure.

The result consists of glyph outlines, so a viewer needs neither fonts nor scripts. KaTeX cannot produce outlines, so
this uses MathJax, from `vendor/`. The browser runs the same script when it saves a figure.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..functions.base import Function
from ..functions.numbers.scaled import FloatArray
from ..functions.simplify import simplify
from ..functions.syntax.latex import to_latex
from ..functions.syntax.parser import parse_formula, parse_with_ambiguity
from ..functions.tree import Node, Product, Sum
from ..limits import InputError, time_limit
from ..study.function_spec import FunctionSpec, get_function
from ..study.input_fields import format_latex_definition
from . import javascript

VENDOR_DIRECTORY = "figures/vendor"
EXPORT_LIBRARIES_FILE_NAME = "export-libraries.min.js"
EXPORT_LIBRARIES_VERSION = "mathjax-3.2.2-gifenc-1.0.3"  # `live/static/export/libraries.js` has it in its URL.
_UNITS_PER_EM = 1000  # of MathJax's SVG
_UNBOUNDED_BOX = np.array([[-np.inf, -np.inf], [np.inf, np.inf]])


class FormulaOutline(NamedTuple):
    """A typeset formula as one SVG path in pixels, with the origin at its bottom left corner and y upwards."""

    path: str
    height: float

    def translate_upwards(self, distance: float) -> str:
        """Return `path` moved up by `distance` pixels."""
        return re.sub(r"(?<=,)-?[\d.]+", lambda y: f"{float(y[0]) + distance:.2f}", self.path)


def _is_same_tree(first_root: Node, second_root: Node) -> bool:
    """Return whether two trees have the same structure and values. Nodes themselves compare by identity."""

    def get_fields(node: Node) -> tuple[type, int, dict[str, object]]:
        return type(node), len(node.children), vars(node) | {"children": (), "text": ""}

    @cache  # A subexpression may be shared.
    def is_same_node(first: Node, second: Node) -> bool:
        if get_fields(first) != get_fields(second):
            return False
        if not isinstance(first, Sum | Product):
            return all(map(is_same_node, first.children, second.children))
        unmatched_children = list(second.children)  # SymPy prints them in another order than it stores them.
        for child in first.children:
            if not (match := next((other for other in unmatched_children if is_same_node(child, other)), None)):
                return False
            unmatched_children.remove(match)
        return True

    return is_same_node(first_root, second_root)


def format_title_latex(name: str, f: Function) -> str:
    """Return "f(z) = …" with its parameters as LaTeX if `name` is the formula of `f`, and otherwise "".

    The name of a callable, or a label, may parse as the formula of another function.
    """
    try:
        expression_tree = f.get_expression_tree()
        with time_limit():
            parsed = parse_formula(name)
            return format_latex_definition(parsed) if _is_same_tree(simplify(parsed.root), expression_tree) else ""
    except InputError:
        return ""


def format_center_latex(z0: str) -> str:
    """Return the LaTeX that follows that of `format_title_latex` for the expansion point `z0`; "" for 0."""
    if z0.strip() == "0":
        return ""
    with time_limit():
        return rf",\ z_0 = {to_latex(*parse_with_ambiguity(z0, is_function=False)[0])}"


def format_chart_latex(function_spec: FunctionSpec, n: int) -> str:
    """Return f, z0 and `n` as LaTeX, or "" if f has no formula."""
    latex = format_title_latex(function_spec.display_name, get_function(function_spec))
    return latex and rf"{latex}{format_center_latex(function_spec.z0)},\ n = {n}"


@cache
def read_export_libraries() -> str:
    """Return the script that defines `cauchyvizExportLibraries`."""
    return (files("cauchyviz") / VENDOR_DIRECTORY / EXPORT_LIBRARIES_FILE_NAME).read_text(encoding="utf-8")


def _parse_numbers(text: str) -> FloatArray:
    return np.array(re.findall(r"-?[\d.]+(?:e-?\d+)?", text), dtype=float)


def _iter_path_commands(node: ElementTree.Element) -> Iterator[tuple[str, FloatArray]]:
    """Yield the commands of a <path> or <rect> with their points. MathJax uses only absolute coordinates."""
    if node.tag.endswith("rect"):
        x, y, width, height = (float(node.attrib[name]) for name in ("x", "y", "width", "height"))
        path = f"M{x} {y}H{x + width}V{y + height}H{x}Z"
    else:
        path = node.get("d", "")
    x = y = 0.0
    for command, arguments in re.findall(r"([A-Z])([^A-Z]*)", path):
        numbers = _parse_numbers(arguments)
        if command in "HV":
            command, numbers = "L", np.array([numbers[-1], y] if command == "H" else [x, numbers[-1]])
        if numbers.size:
            x, y = numbers[-2:]
        yield command, numbers.reshape(-1, 2)


def _iter_outline_commands(
    node: ElementTree.Element, scale: FloatArray, offset: FloatArray, clip_box: FloatArray
) -> Iterator[str]:
    """Yield the path commands of the descendants of `node`, with each point p mapped to `scale` p + `offset`."""
    for child in node:
        child_scale, child_offset, child_clip_box = scale, offset, clip_box
        for operation, arguments in re.findall(r"(translate|scale)\((.*?)\)", child.get("transform", "")):
            if operation == "scale":
                child_scale = child_scale * _parse_numbers(arguments)
            else:
                child_offset = child_offset + child_scale * _parse_numbers(arguments)
        if child.tag.endswith("svg"):  # It clips the straight middle part of a tall delimiter.
            origin, size = _parse_numbers(child.attrib["viewBox"]).reshape(2, 2)
            corner = np.array([float(child.attrib[axis]) for axis in "xy"])
            child_clip_box = np.sort(scale * np.array([corner, corner + size]) + offset, axis=0)
            child_offset = offset + scale * (corner - origin)
        for command, points in _iter_path_commands(child):
            pixels = np.clip(child_scale * points + child_offset, *child_clip_box)
            yield command + " ".join(f"{x:.2f},{y:.2f}" for x, y in pixels)
        yield from _iter_outline_commands(child, child_scale, child_offset, child_clip_box)


@lru_cache(maxsize=64)
def typeset_outline(latex: str, font_size: float, max_width: float, max_height: float) -> FormulaOutline | None:
    """Typeset `latex` at `font_size` pixels, or smaller to fit.

    Return None if a character has no outline, or if `latex` is nested too deeply for the interpreter's stack.
    """
    function_name = "cauchyvizExportLibraries.convertLatexToSvg"
    try:
        svg = ElementTree.fromstring(javascript.call_function(read_export_libraries(), function_name, latex))
    except javascript.ScriptError as error:
        if error.is_stack_overflow:
            return None
        raise
    if svg.find(".//{*}text") is not None:
        return None
    left, top, width, height = _parse_numbers(svg.attrib["viewBox"])
    factor = min(font_size / _UNITS_PER_EM, max_width / width, max_height / height)
    scale, offset = factor * np.array([1, -1]), factor * np.array([-left, top + height])
    return FormulaOutline("".join(_iter_outline_commands(svg, scale, offset, _UNBOUNDED_BOX)), float(factor * height))
