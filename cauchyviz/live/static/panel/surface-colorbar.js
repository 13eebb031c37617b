// @ts-check
// The colour bar of the surface: below it, or beside it in a wide panel.

import { appendSvg, appendSvgText, LINE_HEIGHT_EM, measureMarkup } from "./svg.js";

/** @import { Box } from "./axes.js" */
/** @import { SurfaceTrace } from "./surface.js" */
/** @import { TextFont } from "./svg.js" */

const [COLORBAR_THICKNESS_EM, COLORBAR_MAX_LENGTH_EM] = [0.55, 20];
export const COLORBAR_ROW_EM = 2.4; // the height of a horizontal bar with its ticks

/** Return the width of a vertical bar with its ticks. @param {SurfaceTrace} surface @param {TextFont} font */
export function measureColorbarColumn({ colorbar }, font) {
  return Math.max(...colorbar.ticktext.map((text) => measureMarkup(text, font).width)) + 2 * font.size;
}

/** Draw the colour bar of `surface` in `box`, with the ticks that have room, in their order. Return the function from
 * a height to its point on the bar.
 * @param {Element} svg @param {SurfaceTrace} surface @param {Box} box @param {boolean} isVertical @param {TextFont} font */
export function drawColorbar(svg, { colorscale, colorbar, cmin, cmax }, box, isVertical, font) {
  const thickness = COLORBAR_THICKNESS_EM * font.size;
  const measureExtent = (/** @type {string} */ text) => measureMarkup(text, font)[isVertical ? "height" : "width"];
  const [boxLength, titleExtent] = [isVertical ? box.height : box.width, measureExtent(colorbar.title.text) + 0.8 * font.size];
  const length = Math.min(boxLength - titleExtent - font.size, COLORBAR_MAX_LENGTH_EM * font.size);
  const start = (isVertical ? box.top : box.left) + (boxLength - length + titleExtent) / 2;
  const across = isVertical ? box.left + font.size / 2 : box.top + font.size / 3;
  const toAlong = (/** @type {number} */ z) => start + (length * (isVertical ? cmax - z : z - cmin)) / (cmax - cmin);
  /** @param {number} along @param {number} offset @param {number} extent @param {number} breadth */
  const toRect = (along, offset, extent, breadth) =>
    (isVertical ? { x: across + offset, y: along, width: breadth, height: extent } : { x: along, y: across + offset, width: extent, height: breadth });

  const id = `cv-heights-${Math.random().toString(36).slice(2)}`;
  const gradient = appendSvg(svg, "linearGradient", { id, ...(isVertical && { x2: 0, y1: 1, y2: 0 }) });
  for (const [offset, color] of colorscale) appendSvg(gradient, "stop", { offset, "stop-color": color });
  appendSvg(svg, "rect", { ...toRect(start, 0, length, thickness), rx: thickness / 2, fill: `url(#${id})` });
  appendSvgText(svg, colorbar.title.text, isVertical ? { x: across, y: start - 0.9 * LINE_HEIGHT_EM * font.size } : { x: start - titleExtent, y: across + thickness / 2 + font.size / 3 });

  /** @type {number[][]} */
  const occupiedRanges = [];
  for (const [index, text] of colorbar.ticktext.entries()) {
    const [along, halfExtent] = [toAlong(colorbar.tickvals[index]), measureExtent(text) / 2 + font.size / 4];
    const middle = Math.max(start - 0.8 * font.size + halfExtent, Math.min(along, start + length + font.size / 2 - halfExtent));
    if (occupiedRanges.some(([low, high]) => middle - halfExtent < high && low < middle + halfExtent)) continue;
    occupiedRanges.push([middle - halfExtent, middle + halfExtent]);
    appendSvg(svg, "rect", toRect(along - 0.5, thickness, 1, font.size / 4));
    appendSvgText(svg, text, isVertical ? { x: across + thickness + 0.6 * font.size, y: middle + font.size / 3 } : { x: middle, y: across + thickness + 1.2 * font.size, "text-anchor": "middle" });
  }
  return (/** @type {number} */ z) => (isVertical ? [across + thickness / 2, toAlong(z)] : [toAlong(z), across + thickness / 2]);
}
