// @ts-check
// The axes of a flat figure: their position in pixels, the mapping from data to pixels, and their grid and labels.

import { appendSvg, appendSvgText, LINE_HEIGHT_EM, measureMarkup } from "./svg.js";

/** @import { AxisSpec, FlatLayout } from "./flat-spec.js" */
/** @import { TextFont } from "./svg.js" */
/** @typedef {AxisSpec & {range: number[], offset: number, length: number}} Axis `offset` and `length` are in pixels. */
/** @typedef {{left: number, top: number, width: number, height: number}} Box */
/** @typedef {{area: Box, xaxis: Axis, yaxis: Axis, xaxis2?: Axis, yaxis2?: Axis}} Axes */

export const X_TICK_BASELINE_EM = 1.05; // below the plot area
export const Y_TICK_BASELINE_EM = 0.35; // below the tick
export const TICK_GAP_PX = 3;
const AXIS_TITLE_SCALE = 1.2;
const AXIS_TITLE_ASCENT_EM = 0.78;
const MIN_X_LABEL_GAP_EM = 0.3;
const MAX_AXIS_FRACTION = 9; // Coordinates further outside the axis are clamped, which keeps paths finite.
const NOMINAL_FONT_SIZE_PX = 14; // for which a spec gives its pixel sizes

/** Return the factor by which lines and gaps grow with a larger font. @param {{size: number}} font */
export function getPixelScale({ size }) {
  return Math.max(1, size / NOMINAL_FONT_SIZE_PX);
}

/** Return the function from a data value to its pixel on `axis`.
 * @param {Axis} axis @param {boolean} isVertical @returns {(value: number) => number} */
export function toPixels({ range: [low, high], offset, length, type }, isVertical) {
  return (value) => {
    const unclamped = ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
    const fraction = Math.max(-MAX_AXIS_FRACTION, Math.min(MAX_AXIS_FRACTION, unclamped));
    return offset + length * (isVertical ? 1 - fraction : fraction);
  };
}

/** Return the data coordinates of the pixel (`x`, `y`), clamped to the axes.
 * @param {Axes} axes @param {number} x @param {number} y */
export function toDataPoint({ xaxis, yaxis }, x, y) {
  const fractions = [(x - xaxis.offset) / xaxis.length, 1 - (y - yaxis.offset) / yaxis.length];
  return [xaxis, yaxis].map(({ range: [low, high], type }, index) => {
    const value = low + (high - low) * Math.max(0, Math.min(1, fractions[index]));
    return type === "log" ? 10 ** value : value;
  });
}

/** @param {Axis} axis @param {number} pixel */
export function isOnAxis({ offset, length }, pixel) {
  return pixel >= offset - 0.5 && pixel <= offset + length + 0.5;
}

/** Return the thickness in pixels of the tick labels of `axis` together with its title.
 * @param {AxisSpec} axis @param {boolean} isVertical @param {TextFont} font */
function measureAxisLabels({ visible, showticklabels, ticktext = [], title }, isVertical, font) {
  if (visible === false) return 0;
  const labelSize = isVertical ? TICK_GAP_PX + Math.max(0, ...ticktext.map((text) => measureMarkup(text, font).width)) : LINE_HEIGHT_EM * font.size;
  const ticks = showticklabels === false ? 0 : labelSize;
  return ticks + (title?.text ? getPixelScale(font) * (title.standoff ?? TICK_GAP_PX) + AXIS_TITLE_SCALE * font.size : 0);
}

/** Give both axes the same number of pixels per unit, in place.
 * @param {Box} area @param {AxisSpec} xaxis @param {AxisSpec} yaxis */
function equalizeScales(area, xaxis, yaxis) {
  const getSpan = (/** @type {AxisSpec} */ { range: [low, high] = [0, 1] }) => high - low;
  const pixelsPerUnit = Math.min(area.width / getSpan(xaxis), area.height / getSpan(yaxis));
  for (const [axis, start, size] of /** @type {const} */ ([[xaxis, "left", "width"], [yaxis, "top", "height"]])) {
    const surplusPixels = area[size] - pixelsPerUnit * getSpan(axis);
    if (axis.constrain) {
      area[start] += Math.round(surplusPixels / 2);
      area[size] -= Math.round(surplusPixels);
    } else if (axis.range) {
      const padding = surplusPixels / pixelsPerUnit / 2;
      axis.range = [axis.range[0] - padding, axis.range[1] + padding];
    }
  }
}

/** Position the axes of `layout` in a figure of `width` × `height` pixels, with margins that fit their labels.
 * @param {FlatLayout} layout @param {number} width @param {number} height @param {TextFont} font @returns {Axes} */
export function layOutAxes(layout, width, height, font) {
  const { margin } = layout;
  const [xaxis, yaxis] = [{ ...layout.xaxis }, { ...layout.yaxis }];
  const left = Math.ceil(Math.max(margin.l, margin.l / 2 + measureAxisLabels(yaxis, true, font)));
  const bottom = Math.ceil(margin.b + measureAxisLabels(xaxis, false, font));
  const area = { left, top: margin.t, width: Math.max(1, width - left - margin.r), height: Math.max(1, height - margin.t - bottom) };
  if (yaxis.scaleanchor) equalizeScales(area, xaxis, yaxis);
  /** @param {AxisSpec} axis @param {boolean} isVertical @returns {Axis} */
  const positionAxis = (axis, isVertical) => {
    const [start, end] = axis.domain ?? [0, 1];
    const offset = isVertical ? area.top + (1 - end) * area.height : area.left + start * area.width;
    return { range: [0, 1], ...axis, offset, length: (end - start) * (isVertical ? area.height : area.width) };
  };
  return {
    area,
    xaxis: positionAxis(xaxis, false),
    yaxis: positionAxis(yaxis, true),
    xaxis2: layout.xaxis2 && positionAxis(layout.xaxis2, false),
    yaxis2: layout.yaxis2 && positionAxis(layout.yaxis2, true),
  };
}

/** @param {Axis} axis @param {boolean} isVertical */
function listVisibleTicks(axis, isVertical) {
  const toPixel = toPixels(axis, isVertical);
  const ticks = (axis.tickvals ?? []).map((value, index) => ({ pixel: toPixel(value), text: axis.ticktext?.[index] ?? "" }));
  return axis.visible === false ? [] : ticks.filter(({ pixel }) => isOnAxis(axis, pixel));
}

/** Draw the grid lines and the zero lines. @param {Element} parent @param {Axes} axes */
export function drawGrid(parent, { xaxis, yaxis }) {
  for (const [axis, isVertical] of /** @type {const} */ ([[xaxis, false], [yaxis, true]])) {
    const formatLine = (/** @type {number} */ pixel) => (isVertical ? `M${xaxis.offset} ${pixel}h${xaxis.length}` : `M${pixel} ${yaxis.offset}v${yaxis.length}`);
    const d = listVisibleTicks(axis, isVertical).map(({ pixel }) => formatLine(pixel)).join("");
    if (d && axis.showgrid !== false) appendSvg(parent, "path", { d, stroke: axis.gridcolor, "shape-rendering": "crispEdges" });
    if (axis.zeroline) appendSvg(parent, "path", { d: formatLine(toPixels(axis, isVertical)(0)), stroke: axis.zerolinecolor, "stroke-width": axis.zerolinewidth });
  }
}

/** Draw the tick labels and the titles. An x label that would touch the previous one is omitted.
 * @param {Element} parent @param {Axes} axes @param {number} figureWidth @param {TextFont} font */
export function drawAxisLabels(parent, { xaxis, yaxis }, figureWidth, font) {
  const bottom = yaxis.offset + yaxis.length;
  let previousRight = -Infinity;
  for (const { pixel, text } of xaxis.showticklabels === false ? [] : listVisibleTicks(xaxis, false).sort((a, b) => a.pixel - b.pixel)) {
    const halfWidth = measureMarkup(text, font).width / 2;
    const x = Math.max(halfWidth, Math.min(pixel, figureWidth - halfWidth));
    if (x - halfWidth < previousRight + MIN_X_LABEL_GAP_EM * font.size) continue;
    previousRight = x + halfWidth;
    appendSvgText(parent, text, { class: "cv-x-tick", x, y: bottom + X_TICK_BASELINE_EM * font.size, "text-anchor": "middle" });
  }
  for (const { pixel, text } of yaxis.showticklabels === false ? [] : listVisibleTicks(yaxis, true)) {
    appendSvgText(parent, text, { class: "cv-y-tick", x: xaxis.offset - TICK_GAP_PX, y: pixel + Y_TICK_BASELINE_EM * font.size, "text-anchor": "end" });
  }
  for (const [axis, isVertical] of /** @type {const} */ ([[xaxis, false], [yaxis, true]])) {
    if (!axis.title?.text || axis.visible === false) continue;
    const total = measureAxisLabels(axis, isVertical, font);
    // A title that is longer than its axis is scaled down, but not below the size of the tick labels.
    const size = font.size * Math.max(1, Math.min(AXIS_TITLE_SCALE, axis.length / measureMarkup(axis.title.text, font).width));
    const [center, ascent] = [axis.offset + axis.length / 2, AXIS_TITLE_ASCENT_EM * size];
    const transform = isVertical
      ? `translate(${xaxis.offset - total + ascent} ${center}) rotate(-90)`
      : `translate(${center} ${bottom + total - AXIS_TITLE_SCALE * font.size + ascent})`;
    appendSvgText(parent, axis.title.text, { x: 0, transform, "font-size": size, "text-anchor": "middle" });
  }
}
