// @ts-check
// The renderer of the 3-D surface, in parallel projection: a canvas, and an SVG with static traces, labels and colour bar.

import { decodeBase64 } from "../base64.js";
import { appendPath } from "./flat.js";
import { renderSvgLegend } from "./legend.js";
import { createProjectedShapes } from "./shapes.js";
import { COLORBAR_ROW_EM, drawColorbar, measureColorbarColumn } from "./surface-colorbar.js";
import { layOutSurfaceLabels, Outline } from "./surface-labels.js";
import { PALETTE_SIZE, SurfaceRaster } from "./surface-raster.js";
import { getCameraAngles } from "./surface-rotation.js";
import { appendSvg, appendSvgText, BASELINE_EM, LINE_HEIGHT_EM, measureMarkup } from "./svg.js";

/**
 * @import { Box } from "./axes.js"
 * @import { HoverTarget } from "./flat.js"
 * @import { ScatterTrace } from "./flat-spec.js"
 * @import { Camera, Vector } from "./surface-rotation.js"
 * @import { TextFont } from "./svg.js"
 * @typedef {{bdata: string, shape: string}} PackedGrid Single-precision numbers in base64.
 * @typedef {[number, string][]} Colorscale
 * @typedef {object} SurfaceTrace The properties of Plotly's schema that `figures/landscape.py` uses.
 * @property {PackedGrid} x
 * @property {PackedGrid} y
 * @property {PackedGrid} z
 * @property {number} cmin
 * @property {number} cmax
 * @property {Colorscale} colorscale
 * @property {{questionColorscale: Colorscale}} meta
 * @property {{z: {start: number, size: number}}} contours
 * @property {{title: {text: string}, tickvals: number[], ticktext: string[]}} colorbar
 * @typedef {ScatterTrace & {z: (number | null)[]}} SpaceTrace
 * @typedef {Vector & {text: string, font?: {color: string}, arrowcolor: string}} SpaceAnnotation
 * @typedef {{range: [number, number]}} SpaceAxis
 * @typedef {{xaxis: SpaceAxis, zaxis: SpaceAxis, aspectratio: Vector, camera: Camera, annotations: SpaceAnnotation[]}} SpaceScene
 * @typedef {{data: [SurfaceTrace, ...SpaceTrace[]], layout: {scene: SpaceScene, font: TextFont & {color: string}}}} SurfaceFigure
 * @typedef {object} Projection
 * @property {(x: number, y: number, z: number) => {x: number, y: number, isHidden: boolean}} projectPoint To pixels.
 * @property {(z: number) => number[]} locateOnColorbar
 */

const MIN_PIXEL_RATIO = 2; // supersampling smooths the outline
const MAX_RASTER_PIXEL_COUNT = 1.2e6;
const MAX_DRAFT_PIXEL_COUNT = 2.5e5;
const LIGHT_DIRECTION = [-0.5, 0.35, 0.79]; // to the right, to the camera on the ground, and up
const [AMBIENT_BRIGHTNESS, DIFFUSE_BRIGHTNESS] = [0.68, 0.38];
const OUTLINE_CLEARANCE_EM = 0.7; // exceeds the radius of the markers on the circle
const OCCLUSION_RADIUS_PX = 2;
const OCCLUSION_TOLERANCE = 0.03; // of the disc's diameter; a curve has exact heights, and the mesh only interpolates them
const MIN_SIDE_COLORBAR_ASPECT = 1.05; // the colour bar stands beside the surface if the rest is at least this wide for its height

const decodeGrid = (/** @type {PackedGrid} */ { bdata }) => new Float32Array(decodeBase64(bdata).buffer);

/** Return the RGBA of `PALETTE_SIZE` equally spaced levels. @param {Colorscale} colorscale with colours as #RRGGBB */
function buildPalette(colorscale) {
  const palette = new Uint8ClampedArray(4 * PALETTE_SIZE);
  const stops = colorscale.map(([offset, color]) => ({
    index: Math.round(offset * PALETTE_SIZE), channels: [1, 3, 5].map((start) => Number.parseInt(color.slice(start, start + 2), 16)),
  }));
  for (const [stopIndex, end] of stops.slice(1).entries()) {
    const start = stops[stopIndex];
    for (let index = start.index; index < end.index; index++) {
      const fraction = (index - start.index) / (end.index - start.index);
      palette.set(start.channels.map((value, channel) => value + fraction * (end.channels[channel] - value)), 4 * index);
    }
  }
  return palette;
}

/** Return the function from data coordinates to [right, towards the camera on the ground, up], in disc diameters.
 * @param {SpaceScene} scene */
function createGroundTransform({ xaxis, zaxis, aspectratio, camera }) {
  const { azimuth } = getCameraAngles(camera);
  const diameter = xaxis.range[1] - xaxis.range[0];
  const [cos, sin] = [Math.cos(azimuth) / diameter, Math.sin(azimuth) / diameter];
  const heightScale = aspectratio.z / aspectratio.x / (zaxis.range[1] - zaxis.range[0]);
  return (/** @type {number} */ x, /** @type {number} */ y, /** @type {number} */ z) => [y * cos - x * sin, x * cos + y * sin, (z - zaxis.range[0]) * heightScale];
}

/** Return the vertices of `surface` after `toGround`, followed by two rows for the top and the bottom of the side wall.
 * @param {SurfaceTrace} surface @param {ReturnType<typeof createGroundTransform>} toGround */
function buildVertices(surface, toGround) {
  const [xs, ys, zs] = [surface.x, surface.y, surface.z].map(decodeGrid);
  const [rowCount, columnCount] = surface.z.shape.split(",").map(Number);
  const points = Array.from(zs, (z, index) => toGround(xs[index], ys[index], z));
  const rim = points.slice(-columnCount);
  const brightnesses = points.map((point, index) => {
    const column = index % columnCount; // the last column repeats the first
    const [inner, outer] = [points[index - columnCount] ?? point, points[index + columnCount] ?? point];
    const [previous, next] = [points[column ? index - 1 : index + columnCount - 2], points[column < columnCount - 1 ? index + 1 : index - columnCount + 2]];
    const [ux, uy, uz, vx, vy, vz] = [outer[0] - inner[0], outer[1] - inner[1], outer[2] - inner[2], next[0] - previous[0], next[1] - previous[1], next[2] - previous[2]];
    return computeBrightness(vy * uz - vz * uy, vz * ux - vx * uz, vx * uy - vy * ux);
  });
  const wallBrightnesses = rim.map(([right, front]) => computeBrightness(right, front, 0.3));
  const levels = new Float32Array(zs.length + 2 * columnCount);
  levels.set(zs.map((z) => (z - surface.cmin) / (surface.cmax - surface.cmin)));
  return {
    rowCount, columnCount, levels,
    points: [...points, ...rim, ...rim.map(([right, front, up]) => [right, front, 0 * up])], // NaN stays NaN
    brightnesses: Float32Array.from([...brightnesses, ...wallBrightnesses, ...wallBrightnesses]),
  };
}

/** Return the brightness for the normal (`x`, `y`, `z`), or that of level ground if it is zero or NaN.
 * @param {number} x @param {number} y @param {number} z */
function computeBrightness(x, y, z) {
  const cosine = (x * LIGHT_DIRECTION[0] + y * LIGHT_DIRECTION[1] + z * LIGHT_DIRECTION[2]) / Math.sqrt(x * x + y * y + z * z);
  return AMBIENT_BRIGHTNESS + DIFFUSE_BRIGHTNESS * (Number.isNaN(cosine) ? LIGHT_DIRECTION[2] : cosine);
}

/** Return the function from ground coordinates to [x, y, depth] in pixels that fits `points` into `area`, with its
 * scale and the bottom of the drawing.
 * @param {number[][]} points @param {number} elevation @param {Box} area */
function fitProjection(points, elevation, area) {
  const [cos, sin] = [Math.cos(elevation), Math.sin(elevation)];
  let [top, bottom] = [-sin / 2, sin / 2];
  for (const [, front, up] of points) {
    const y = front * sin - up * cos;
    if (y < top) top = y;
  }
  const scale = Math.max(1, Math.min(area.width, area.height / (bottom - top)));
  const [centerX, centerY] = [area.left + area.width / 2, area.top + area.height / 2 - (scale * (top + bottom)) / 2];
  const toScreen = (/** @type {number[]} */ [right, front, up]) => [centerX + scale * right, centerY + scale * (front * sin - up * cos), scale * (front * cos + up * sin)];
  return { toScreen, scale, bottom: centerY + scale * bottom };
}

/** @param {Element} svg @param {SpaceAnnotation[]} annotations @param {Projection} projection @param {Outline} outline
 * @param {Box} area @param {TextFont} font */
function drawSurfaceLabels(svg, annotations, projection, outline, area, font) {
  const requests = annotations.map(({ x, y, z, text }) => ({ ...projection.projectPoint(x, y, z), ...measureMarkup(text, font) }));
  for (const [index, label] of layOutSurfaceLabels(requests, outline, area, OUTLINE_CLEARANCE_EM * font.size).entries()) {
    if (!label) continue;
    const [{ box, leader: [x1, y1, x2, y2] }, annotation] = [label, annotations[index]];
    appendSvg(svg, "line", { x1, y1, x2, y2, stroke: annotation.arrowcolor, "stroke-width": font.size / 12, "stroke-dasharray": requests[index].isHidden ? "2 3" : undefined });
    const position = { x: box.left + box.width / 2, y: box.top + BASELINE_EM * font.size, "text-anchor": "middle" };
    appendSvgText(svg, annotation.text, { class: "cv-annotation", ...position, fill: annotation.font?.color });
  }
}

/** Render `figure` at `width` × `height` pixels. `svg` belongs on top of `canvas`. A draft has fewer pixels, and
 * during a question neither the colours nor the ticks mark the height of the saddle point.
 * @param {SurfaceFigure} figure @param {number} width @param {number} height @param {{isDraft?: boolean, isQuestion?: boolean}} [options] */
export function renderSurfaceFigure({ data: [surfaceTrace, ...traces], layout: { scene, font } }, width, height, { isDraft, isQuestion } = {}) {
  const surface = isQuestion
    ? { ...surfaceTrace, colorscale: surfaceTrace.meta.questionColorscale, colorbar: { ...surfaceTrace.colorbar, ticktext: [] } }
    : surfaceTrace;
  const clearance = OUTLINE_CLEARANCE_EM * font.size;
  const labelHeight = LINE_HEIGHT_EM * font.size + clearance + 1;
  const toGround = createGroundTransform(scene);
  const { points, rowCount, columnCount, levels, brightnesses } = buildVertices(surface, toGround);
  const columnWidth = measureColorbarColumn(surfaceTrace, font);
  const isWide = width - columnWidth > MIN_SIDE_COLORBAR_ASPECT * height;
  const [freeWidth, freeHeight] = isWide ? [width - columnWidth, height] : [width, height - COLORBAR_ROW_EM * font.size];
  const area = { left: clearance, top: labelHeight, width: freeWidth - 2 * clearance, height: freeHeight - 1.6 * labelHeight };
  const { toScreen, scale, bottom } = fitProjection(points, getCameraAngles(scene.camera).elevation, area);
  const screenPoints = points.map(toScreen);

  const maxPixelRatio = Math.sqrt((isDraft ? MAX_DRAFT_PIXEL_COUNT : MAX_RASTER_PIXEL_COUNT) / (width * height));
  const pixelRatio = Math.min(Math.max(MIN_PIXEL_RATIO, devicePixelRatio), maxPixelRatio);
  const canvas = Object.assign(document.createElement("canvas"), { width: Math.ceil(pixelRatio * width), height: Math.ceil(pixelRatio * height) });
  canvas.style.cssText = `position:absolute;width:${canvas.width / pixelRatio}px;height:${canvas.height / pixelRatio}px`;
  const { cmin, cmax, contours } = surface;
  const raster = new SurfaceRaster(canvas.width, canvas.height, {
    palette: buildPalette(surface.colorscale),
    contourStart: (contours.z.start - cmin) / (cmax - cmin), contourStep: contours.z.size / (cmax - cmin), contourWidth: (pixelRatio * font.size) / 14,
  });
  const [xs, ys, depths] = [0, 1, 2].map((axis) => Float32Array.from(screenPoints, (point) => pixelRatio * point[axis]));
  raster.drawMesh({ columnCount, xs, ys, depths, levels, brightnesses }, rowCount);
  canvas.getContext("2d")?.putImageData(raster.image, 0, 0);

  const svg = appendSvg(null, "svg", {
    width, height, viewBox: `0 0 ${width} ${height}`, style: "position:relative",
    fill: font.color, "font-family": font.family, "font-size": font.size, "stroke-linejoin": "round",
  });
  // The colour bar stays near the surface, and leaves room for labels between them.
  const labelArea = isWide
    ? { left: 0, top: 0, width: Math.min(freeWidth, (freeWidth + scale) / 2 + columnWidth) - clearance, height }
    : { left: 0, top: 0, width, height: Math.min(freeHeight, bottom + labelHeight + clearance) };
  const colorbarBox = isWide ? { left: labelArea.width + clearance, top: 0, width: columnWidth, height } : { left: 0, top: labelArea.height, width, height: height - freeHeight };
  /** @type {Projection} */
  const projection = {
    projectPoint(dataX, dataY, dataZ) {
      const [x, y, depth] = toScreen(toGround(dataX, dataY, dataZ));
      return { x, y, isHidden: raster.isOccluded(pixelRatio * x, pixelRatio * y, pixelRatio * (depth + OCCLUSION_TOLERANCE * scale), pixelRatio * OCCLUSION_RADIUS_PX) };
    },
    locateOnColorbar: drawColorbar(svg, surface, colorbarBox, isWide, font),
  };

  /** @param {SpaceTrace} trace @param {number} index */
  const projectTracePoint = ({ x, y, z }, index) => projection.projectPoint(x[index] ?? NaN, y[index] ?? NaN, z[index] ?? NaN);
  const outline = new Outline(width);
  for (const [index, [x, y]] of screenPoints.entries()) {
    for (const neighbor of [index % columnCount ? index - 1 : index, index - columnCount]) {
      if (neighbor >= 0) outline.addSegment(x, y, screenPoints[neighbor][0], screenPoints[neighbor][1]);
    }
  }
  for (const trace of traces.filter(({ marker }) => marker)) {
    for (const index of trace.x.keys()) {
      const { x, y } = projectTracePoint(trace, index);
      outline.addSegment(x, y, x, y);
    }
  }
  drawSurfaceLabels(svg, scene.annotations, projection, outline, labelArea, font);
  /** @type {HoverTarget[]} */
  const hoverTargets = traces.flatMap((trace) => {
    const group = appendSvg(svg, "g", { "data-name": trace.name });
    for (const shape of createProjectedShapes(projection, trace, trace, 1)) appendPath(group, shape);
    return (trace.hovertext ?? []).map((text, index) => {
      const { x, y } = projectTracePoint(trace, index);
      return { left: x, top: y, width: 0, height: 0, text, color: trace.marker?.color };
    });
  });
  return { canvas, svg, projection, hoverTargets };
}

/** Render `figure` with its legend as one SVG for a saved image, with the canvas embedded as a PNG.
 * @param {SurfaceFigure} figure @param {number} width @param {number} height */
export function renderSurfaceSvg(figure, width, height) {
  const { data: [, ...traces], layout: { font } } = figure;
  const legend = renderSvgLegend(traces.filter(({ showlegend, z }) => showlegend && z.length), width - 2 * font.size, font);
  const { canvas, svg } = renderSurfaceFigure(figure, width, height - legend.height);
  const [imageWidth, imageHeight] = [canvas.style.width, canvas.style.height].map(Number.parseFloat);
  svg.prepend(appendSvg(null, "image", { href: canvas.toDataURL(), width: imageWidth, height: imageHeight }));
  svg.setAttribute("height", String(height));
  svg.setAttribute("viewBox", `0 ${-legend.height} ${width} ${height}`);
  appendSvg(svg, "g", { transform: `translate(${font.size} ${-legend.height})` }).append(legend.group);
  return svg;
}
