// @ts-check
// The renderer of flat figures: a figure spec becomes an SVG element, for the screen or for export.

import { drawAxisLabels, drawGrid, getPixelScale, isOnAxis, layOutAxes, toPixels } from "./axes.js";
import { createMarkerShape, polyline, stroked } from "./shapes.js";
import { appendSvg, appendSvgText, BASELINE_EM, measureMarkup } from "./svg.js";

/** @import { Axes, Axis, Box } from "./axes.js" */
/** @import { Annotation, BackgroundImage, FillPattern, FlatFigure, ScatterTrace, Shape } from "./flat-spec.js" */
/** @import { TextFont } from "./svg.js" */
/** @typedef {Box & {text: string, color?: string}} HoverTarget The box of a data point has zero size. */

const ANNOTATION_PADDING_PX = 2;
const POINT_LABEL_OFFSET_EM = 0.8;
const ANCHOR_FRACTIONS = { left: 0, top: 0, center: 0.5, middle: 0.5, right: 1, bottom: 1 };
const PATH_UNITS_PER_PX = 10; // see shapes.js

/** Return a group that is clipped to `area` and has the figure's coordinates. @param {Element} parent @param {Box} area */
function appendClippedGroup(parent, { left, top, width, height }) {
  return appendSvg(parent, "svg", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}`, overflow: "hidden" });
}

/** @param {Element} parent @param {import("./svg.js").Attributes} shape in the units of shapes.js */
export function appendPath(parent, shape) {
  return appendSvg(parent, "path", { ...shape, transform: `scale(${1 / PATH_UNITS_PER_PX})` });
}

/** Define the hatching in `parent`, and return its paint. @param {Element} parent @param {FillPattern} fillPattern */
function defineHatching(parent, { fgcolor, bgcolor, size }) {
  const [id, period] = [`cv-hatching-${fgcolor.slice(1)}`, PATH_UNITS_PER_PX * size];
  const pattern = appendSvg(parent, "pattern", { id, width: period, height: period, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
  appendSvg(pattern, "rect", { width: period, height: period, fill: bgcolor });
  appendSvg(pattern, "rect", { width: period / 4, height: period, fill: fgcolor });
  return `url(#${id})`;
}

/** Draw `trace`, and return its hover targets.
 * @param {Element} parent @param {ScatterTrace} trace @param {Axes} axes @param {TextFont} font @returns {HoverTarget[]} */
function drawTrace(parent, trace, axes, font) {
  const [xaxis, yaxis] = [(trace.xaxis && axes.xaxis2) || axes.xaxis, (trace.yaxis && axes.yaxis2) || axes.yaxis];
  const [toX, toY] = [toPixels(xaxis, false), toPixels(yaxis, true)];
  const [xs, ys] = [trace.x.map((x) => toX(x ?? NaN)), trace.y.map((y) => toY(y ?? NaN))];
  const visibleIndices = [...xs.keys()].filter((index) => isOnAxis(xaxis, xs[index]) && isOnAxis(yaxis, ys[index]));
  const box = { left: xaxis.offset, top: yaxis.offset, width: xaxis.length, height: yaxis.length };
  const group = appendSvg(trace.cliponaxis === false || trace.mode === "text" ? parent : appendClippedGroup(parent, box), "g", { "data-name": trace.name });
  if (trace.mode === "markers") {
    appendPath(group, createMarkerShape(trace.marker, visibleIndices.map((index) => [xs[index], ys[index]])));
  } else if (trace.mode === "text") {
    for (const index of visibleIndices) appendSvgText(group, trace.text?.[index] ?? "", { x: xs[index], y: ys[index] - POINT_LABEL_OFFSET_EM * font.size, "text-anchor": "middle" });
  } else if (trace.line) {
    const d = polyline(xs, ys);
    if (d && trace.fill) {
      const formatBaselinePoint = (/** @type {number} */ x) => `${PATH_UNITS_PER_PX * x} ${PATH_UNITS_PER_PX * toY(0)}`;
      const fill = trace.fillpattern ? defineHatching(group, trace.fillpattern) : trace.fillcolor;
      appendPath(group, { d: `M${formatBaselinePoint(xs[0])}${d.replaceAll("M", "L")}L${formatBaselinePoint(xs[xs.length - 1])}`, fill });
    }
    appendPath(group, stroked(d, trace.line));
  }
  const { hovertext } = trace;
  if (!hovertext || trace.hoverinfo !== "text") return [];
  const color = (trace.marker ?? trace.line)?.color;
  return visibleIndices.map((index) => ({ left: xs[index], top: ys[index], width: 0, height: 0, text: hovertext[index], color }));
}

/** Return the axes to which `xref` and `yref` refer. "paper" runs from 0 to 1 over the plot area.
 * @param {Axes} axes @param {{xref?: string, yref?: string}} item @returns {[Axis, Axis]} */
function resolveAxes({ area, xaxis, yaxis, yaxis2 }, { xref, yref }) {
  return [
    xref === "paper" ? { range: [0, 1], offset: area.left, length: area.width } : xaxis,
    yref === "paper" ? { range: [0, 1], offset: area.top, length: area.height } : (yref === "y2" && yaxis2) || yaxis,
  ];
}

/** @param {Element} parent @param {Shape} shape @param {Axes} axes @param {number} scale of its line */
function drawShape(parent, shape, axes, scale) {
  const [xaxis, yaxis] = resolveAxes(axes, shape);
  const [x0, x1] = [shape.x0, shape.x1].map(toPixels(xaxis, false));
  const [y0, y1] = [shape.y0, shape.y1].map(toPixels(yaxis, true));
  const d = shape.type === "rect" ? polyline([x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0]) : polyline([x0, x1], [y0, y1]);
  const box = { left: xaxis.offset, top: yaxis.offset, width: xaxis.length, height: yaxis.length };
  appendPath(appendClippedGroup(parent, box), { ...stroked(d, { ...shape.line, width: scale * shape.line.width }), fill: shape.fillcolor ?? "none" });
}

/** @param {Element} parent @param {BackgroundImage} image @param {Axes} axes */
function drawImage(parent, { source, x, y, sizex, sizey }, { area, xaxis, yaxis }) {
  const [left, right] = [x, x + sizex].map(toPixels(xaxis, false));
  const [top, bottom] = [y, y - sizey].map(toPixels(yaxis, true));
  appendSvg(appendClippedGroup(parent, area), "image", { href: source, x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none" });
}

/** Draw the line from the edge of `box` towards (`x`, `y`).
 * @param {Element} parent @param {Annotation} annotation @param {Box} box @param {number} x @param {number} y @param {number} scale */
function drawLeaderLine(parent, { standoff = 0, arrowcolor, arrowwidth = 1 }, box, x, y, scale) {
  const [dx, dy] = [box.left + box.width / 2 - x, box.top + box.height / 2 - y];
  const start = (scale * standoff) / Math.hypot(dx, dy);
  const end = 1 - Math.min(box.width / 2 / Math.abs(dx), box.height / 2 / Math.abs(dy));
  if (start < end) appendSvg(parent, "path", { d: `M${x + start * dx} ${y + start * dy}L${x + end * dx} ${y + end * dy}`, stroke: arrowcolor, "stroke-width": scale * arrowwidth });
}

/** Draw `annotation` inside the figure, unless its point is outside the axes. Return its hover targets.
 * @param {Element} parent @param {Annotation} annotation @param {Axes} axes @param {{width: number, height: number}} figureSize
 * @param {TextFont} figureFont @returns {HoverTarget[]} */
function drawAnnotation(parent, annotation, axes, figureSize, figureFont) {
  const { text, hovertext, xanchor, yanchor = "middle" } = annotation;
  const scale = getPixelScale(figureFont);
  const [ax, ay] = [annotation.ax, annotation.ay].map((offset = 0) => scale * offset);
  const [xaxis, yaxis] = resolveAxes(axes, annotation);
  // Unlike those of traces and shapes, an annotation's coordinates on a logarithmic axis are already logarithms.
  const [x, y] = [toPixels({ ...xaxis, type: undefined }, false)(annotation.x ?? NaN), toPixels({ ...yaxis, type: undefined }, true)(annotation.y ?? NaN)];
  if (!isOnAxis(xaxis, x) || !isOnAxis(yaxis, y)) return [];
  const font = { ...figureFont, ...annotation.font };
  const textSize = measureMarkup(text, font);
  const [width, height] = [textSize.width + 2 * ANNOTATION_PADDING_PX, textSize.height + ANNOTATION_PADDING_PX];
  const left = Math.max(0, Math.min(x + ax - ANCHOR_FRACTIONS[xanchor] * width, figureSize.width - width));
  const top = Math.max(0, Math.min(y + ay - ANCHOR_FRACTIONS[yanchor] * height, figureSize.height - height));
  if (annotation.showarrow !== false) drawLeaderLine(parent, annotation, { left, top, width, height }, x, y, scale);
  appendSvgText(parent, text, {
    class: "cv-annotation",
    x: left + ANNOTATION_PADDING_PX + ANCHOR_FRACTIONS[xanchor] * textSize.width,
    y: top + BASELINE_EM * font.size,
    "text-anchor": { left: "start", center: "middle", right: "end" }[xanchor],
    fill: font.color,
    "font-family": annotation.font?.family,
    "font-size": annotation.font?.size,
    "data-hovertext": hovertext,
  });
  return hovertext ? [{ left, top, width, height, text: hovertext, color: font.color }] : [];
}

/** Render `figure`, whose `layout.font` is complete, at `width` × `height` pixels. The legend is not included.
 * @param {FlatFigure} figure @param {number} width @param {number} height */
export function renderFlatFigure({ data, layout }, width, height) {
  const font = /** @type {TextFont} */ ({ family: layout.font.family, size: layout.font.size });
  const axes = layOutAxes(layout, width, height, font);
  const svg = appendSvg(null, "svg", {
    width, height, viewBox: `0 0 ${width} ${height}`,
    fill: layout.font.color, "font-family": font.family, "font-size": font.size, "stroke-linejoin": "round",
  });
  const { area, xaxis, yaxis } = axes;
  appendSvg(svg, "rect", {
    class: "cv-plot-area", x: area.left, y: area.top, width: area.width, height: area.height, fill: "none",
    "data-x-type": xaxis.type, "data-x-range": xaxis.range.join(), "data-y-range": yaxis.range.join(),
  });
  const { images = [], shapes = [], annotations = [] } = layout;
  for (const image of images) drawImage(svg, image, axes);
  for (const shape of shapes) if (shape.layer === "below") drawShape(svg, shape, axes, getPixelScale(font));
  drawGrid(svg, axes);
  const hoverTargets = data.flatMap((trace) => drawTrace(svg, trace, axes, font));
  for (const shape of shapes) if (shape.layer !== "below") drawShape(svg, shape, axes, getPixelScale(font));
  drawAxisLabels(svg, axes, width, font);
  hoverTargets.push(...annotations.flatMap((annotation) => drawAnnotation(svg, annotation, axes, { width, height }, font)));
  return { svg, axes, hoverTargets };
}
