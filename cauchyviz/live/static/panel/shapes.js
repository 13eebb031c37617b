// From a trace's points to the attributes of SVG paths, in the pixels of a flat figure or of the 3-D surface.

import { decodeBase64 } from "../base64.js";
import { toPixels } from "./axes.js";

// Dash patterns in units of the line width, as in Plotly, so that `.figure()` looks the same.
const DASH_PATTERNS = { dash: [3, 3], dot: [1, 1], dashdot: [3, 1, 1, 1], longdash: [5, 5] };
const MIN_DASH_UNIT_PX = 3;
const MIN_ROUND_MARKER_SIZE_PX = 5; // smaller dynamic markers are squares, which are quicker to draw
const HIDDEN_MARKER_OPACITY = 0.35; // behind the surface
const LONGEST_STRETCH = 16; // points; over more, a gentle bend would pass for straight

function unpack(values) {
  if (Array.isArray(values)) return Float64Array.from(values, (value) => value ?? NaN);
  const bytes = decodeBase64(values.data);
  const result = new Float64Array(bytes.length / 2);
  for (let j = 0, steps = 0; j < result.length; j++) {
    steps = ((steps + bytes[j] + 256 * bytes[j + result.length]) << 16) >> 16; // 16 bits, with their sign
    result[j] = steps === -32768 ? NaN : values.middle + steps * values.step;
  }
  return result;
}

/** Return the coordinates of a moving trace in one frame. `figures/style.py` says what its `meta` can ask for. */
export function pointsOf(trace, curves) {
  const { live, otherwise, mirrored, side, fills, sign } = trace.meta;
  const curve = curves[live] ?? curves[otherwise];
  if (!curve) return { x: [], y: [] };
  const points = {};
  for (const axis of "xyz") {
    if (curve[axis] !== undefined) points[axis] = unpack(curve[axis]);
    else if (curve.scale && axis !== "z") points[axis] = trace[axis].map((value) => value * curve.scale);
    else if (trace[axis]) points[axis] = trace[axis];
  }
  if (curve.customdata) points.customdata = curve.customdata;
  if (curve.signs) {
    const angles = [...curve.signs].flatMap((one, j) => (one === sign ? (2 * Math.PI * j) / curve.signs.length : []));
    Object.assign(points, { x: angles.map(Math.cos), y: angles.map(Math.sin) });
  }
  if (curve.text) points.text = curve.text;
  if (curve.size) points.marker = { ...trace.marker, size: curve.size };
  if (mirrored) points.y = points.y.map((value) => -value);
  if (side) points.y = points.y.map((value) => (value * side > 0 ? value : 0));
  if (fills) {
    const [start, end] = trace.x.length ? trace.x : curves.window.range;
    points.x = points.y.map((_, j) => start + ((end - start) * (j + 0.5)) / points.y.length);
  }
  return points;
}

/** Return the parts of a curve that lie in these ranges of x, with NaN between them. */
export function within({ x, y }, ranges, isLog) {
  const along = isLog ? Math.log : Number;
  const points = { x: [], y: [] };
  for (const [low, high] of ranges) {
    for (let j = 1; j < x.length; j++) {
      if (x[j] <= low || x[j - 1] >= high) continue;
      for (const r of [Math.max(x[j - 1], low), Math.min(x[j], high)]) {
        points.x.push(r);
        points.y.push((y[j - 1] ?? NaN) + (((y[j] ?? NaN) - y[j - 1]) * (along(r) - along(x[j - 1]))) / (along(x[j]) - along(x[j - 1])));
      }
    }
    points.x.push(NaN);
    points.y.push(NaN);
  }
  return points;
}

// Paths are in tenths of a pixel, because whole numbers are much quicker to write and to parse.
const at = (x, y) => `${Math.round(x * 10)} ${Math.round(y * 10)}`;

/** Return the attributes that stroke the path `d`.
 * @param {string} d @param {import("./flat-spec.js").Stroke} stroke */
export function stroked(d, { color, width, dash }) {
  const dashArray = DASH_PATTERNS[dash]?.map((length) => 10 * length * Math.max(width, MIN_DASH_UNIT_PX)).join(" ") ?? "none";
  return { d, fill: "none", stroke: color, "stroke-width": 10 * width, "stroke-dasharray": dashArray, "fill-opacity": 1 };
}

/** Join the wanted segments, skipping points on a straight stretch. */
export function polyline(xs, ys, wanted = () => true) {
  const isDrawn = (j) => j < xs.length && !Number.isNaN(xs[j - 1] + ys[j - 1] + xs[j] + ys[j]) && wanted(j);
  let d = "";
  for (let j = 1, from = 0, joined = false; j < xs.length; j++) {
    if (!isDrawn(j)) {
      [from, joined] = [j, false];
      continue;
    }
    if (isDrawn(j + 1) && j - from < LONGEST_STRETCH) {
      const [ax, ay, bx, by] = [xs[j] - xs[from], ys[j] - ys[from], xs[j + 1] - xs[from], ys[j + 1] - ys[from]];
      const onwards = ax * (bx - ax) + ay * (by - ay) >= 0;
      if (onwards && (ax * by - ay * bx) ** 2 < 0.003 * (bx * bx + by * by)) continue;
    }
    d += `${joined ? "" : `M${at(xs[from], ys[from])}`}L${at(xs[j], ys[j])}`;
    [from, joined] = [j, true];
  }
  return d;
}

/** A tangle is drawn in hairlines, which are sharper there and many times faster. */
function isTangle(xs, ys, box) {
  let length = 0;
  for (let j = 1; j < xs.length; j++) length += Math.abs(xs[j] - xs[j - 1]) + Math.abs(ys[j] - ys[j - 1]);
  return xs.length > 200 && length > 10 * (box.bottom - box.top);
}

const MIN_HALL_SCALE = 1.5;

/** The edge of a band does not grow with the screen: a line of one pixel is the quickest to draw. */
function lineWidth(trace, xs, ys, box, scale) {
  // At a lecture hall's scale, a hairline without a fill could not be seen.
  if (isTangle(xs, ys, box)) return scale >= MIN_HALL_SCALE && !trace.fill ? scale : 1 / window.devicePixelRatio;
  return trace.fill ? trace.line.width : trace.line.width * scale;
}

/** Return the path of one marker with the radius `r` at (`x`, `y`). */
function formatMarkerPath(symbol, x, y, r) {
  const diameter = Math.round(20 * r);
  if (symbol === "star") {
    const corner = (k) => [Math.sin, Math.cos].map((turn) => r * (k % 2 ? 0.55 : 1.4) * turn((k * Math.PI) / 5));
    return `M${Array.from({ length: 10 }, (_, k) => at(x + corner(k)[0], y - corner(k)[1])).join("L")}z`;
  }
  if (symbol === "x") {
    const [arm, half] = [0.9 * r, 0.3 * r];
    const stroke = (tilt) => `M${at(x - arm, y - tilt * arm - half)}L${at(x + arm, y + tilt * arm - half)}v${Math.round(20 * half)}L${at(x - arm, y - tilt * arm + half)}z`;
    return stroke(1) + stroke(-1);
  }
  if (symbol === "diamond") return `M${at(x - 1.3 * r, y)}L${at(x, y - 1.3 * r)}L${at(x + 1.3 * r, y)}L${at(x, y + 1.3 * r)}z`;
  if (symbol === "triangle-up") return `M${at(x, y - r)}L${at(x + r, y + r)}h-${diameter}z`;
  if (symbol === "square") return `M${at(x - r, y - r)}h${diameter}v${diameter}h-${diameter}z`;
  return `M${at(x - r, y)}a1 1 0 0 0 ${diameter} 0a1 1 0 0 0 -${diameter} 0`;
}

/** Return the path attributes of static markers at `points`, which are [x, y] pairs in pixels. */
export function createMarkerShape(marker, points) {
  const d = points.map(([x, y]) => formatMarkerPath(marker.symbol, x, y, marker.size / 2)).join("");
  return { d, fill: marker.color, stroke: marker.line?.color, "stroke-width": marker.line && 10 * marker.line.width };
}

function markers(marker, xs, ys, box, scale) {
  const r = (marker.size * scale) / 2;
  const symbol = marker.symbol === "circle" && marker.size < MIN_ROUND_MARKER_SIZE_PX ? "square" : marker.symbol;
  const shapes = Array.from(xs, (x, j) => {
    const y = ys[j];
    const [nearX, nearY] = [Math.max(box.left, Math.min(box.right, x)), Math.max(box.top, Math.min(box.bottom, y))];
    if (!(Math.abs(nearX - x) + Math.abs(nearY - y) < 1)) {
      if (xs.length > 1 || Number.isNaN(x + y)) return "";
      // A lone marker outside the plot becomes an arrowhead at the edge.
      const angle = Math.atan2(Math.sign(y - nearY), Math.sign(x - nearX));
      const corner = (side) => at(nearX - 3 * r * Math.cos(angle + side), nearY - 3 * r * Math.sin(angle + side));
      return `M${at(nearX, nearY)}L${corner(-0.5)}L${corner(0.5)}z`;
    }
    return formatMarkerPath(symbol, x, y, r);
  });
  return { d: shapes.join(""), fill: marker.color, stroke: "none", "fill-opacity": 1 };
}

function flatShapes(layout, trace, points, scale) {
  const [xaxis, yaxis] = trace.xaxis === "x2" ? [layout.xaxis2, layout.yaxis2] : [layout.xaxis, layout.yaxis];
  const box = { left: xaxis.offset, right: xaxis.offset + xaxis.length, top: yaxis.offset, bottom: yaxis.offset + yaxis.length };
  const xs = points.x.map(toPixels(xaxis, false));
  const ys = points.y.map(toPixels(yaxis, true));
  if (trace.mode === "text") return []; // the overlay writes them
  if (trace.mode === "markers") return [markers(points.marker ?? trace.marker, xs, ys, box, scale)];
  const outline = stroked(polyline(xs, ys), { ...trace.line, width: lineWidth(trace, xs, ys, box, scale) });
  const { tones } = trace.meta;
  if (!(trace.fill || tones) || !outline.d) return [outline];
  const floor = toPixels(yaxis, true)(0);
  const area = { ...outline, d: `M${at(xs[0], floor)}L${outline.d.slice(1)}L${at(xs.at(-1), floor)}`, fill: trace.fillcolor };
  return [tones ? { ...area, fill: layout.shade, stroke: layout.twoTones } : area];
}

/** Return the paths of `points` on the surface. A line with `hasOutline` is dashed where it is hidden; others are omitted there.
 * @param {import("./surface.js").Projection} projection */
export function createProjectedShapes(projection, trace, points, scale) {
  const projected = Array.from(points.z ?? [], (z, index) => projection.projectPoint(points.x[index] ?? NaN, points.y[index] ?? NaN, z ?? NaN));
  if (trace.mode === "markers") {
    const { marker, meta } = trace;
    return (projected.length === 1 || meta?.isShownWhenHidden ? [true, false] : [false]).map((isHidden) => {
      const positions = projected.filter((point) => point.isHidden === isHidden && !Number.isNaN(point.y)).map(({ x, y }) => [x, y]);
      if (meta?.isOnColorbar && projected.length && !isHidden) positions.push(projection.locateOnColorbar(points.z[0]));
      return { ...createMarkerShape({ line: { color: "none", width: 0 }, ...marker, size: marker.size * scale }, positions), "stroke-dasharray": "none", "fill-opacity": isHidden ? HIDDEN_MARKER_OPACITY : 1 };
    });
  }
  const [xs, ys] = [projected.map(({ x }) => x), projected.map(({ y }) => y)];
  const isBehind = (index) => projected[index].isHidden && projected[index - 1].isHidden;
  const [visiblePath, width] = [polyline(xs, ys, (index) => !isBehind(index)), trace.line.width * scale];
  const visibleShape = stroked(visiblePath, { ...trace.line, width });
  if (!trace.meta?.hasOutline) return [visibleShape];
  const hiddenShape = stroked(polyline(xs, ys, isBehind), { ...trace.line, width: width / 2, dash: "dash" });
  return [stroked(visiblePath, { color: "white", width: width + 2 * scale }), hiddenShape, visibleShape];
}

/** Return the paths that draw these points of a trace. `layout` has the axes from axes.js, or the surface's `projection`. */
export function shapesOf(layout, trace, points, scale) {
  const shapes = layout.projection ? createProjectedShapes(layout.projection, trace, points, scale) : flatShapes(layout, trace, points, scale);
  return shapes.map((shape) => ({ ...shape, "data-trace": trace.meta.live ?? "trail" }));
}

/** Return the path of the upright grid lines at these pixels. */
export function gridOf({ yaxis, xaxis }, places) {
  const d = places.map((x) => `M${at(x, yaxis.offset)}L${at(x, yaxis.offset + yaxis.length)}`).join("");
  return { ...stroked(d, { color: xaxis.gridcolor, width: 1, dash: "solid" }), "data-trace": "grid" };
}
