// The dynamic traces, drawn as bare SVG paths over the static figure, so that a frame changes only a few attributes.

import { TICK_GAP_PX, toPixels, X_TICK_BASELINE_EM, Y_TICK_BASELINE_EM } from "./axes.js";
import { setText } from "./plot.js";
import { gridOf, pointsOf, shapesOf, within } from "./shapes.js";

const SVG = "http://www.w3.org/2000/svg";
// Unseen, and larger than any path. While the outline of what is drawn stays the same, Chromium need not
// sort the page into layers again.
const BACKDROP = '<rect x="-1e6" y="-1e6" width="2e6" height="2e6" fill="transparent"/>';
const HATCH = 70; // tenths of a pixel from stroke to stroke
const QUIET = 500; // milliseconds without a new figure or camera, before paths are worked out ahead

/** Set the attributes that differ from those last set. */
function setAttributes(node, attributes) {
  for (const name in attributes) if (node.last?.[name] !== attributes[name]) node.setAttribute(name, attributes[name]);
  node.last = attributes;
}

/** Give a parent as many children of this kind as there are items, and return them. */
function childrenFor(parent, tag, items) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  while (parent.children.length < items.length) parent.append(document.createElementNS(SVG, tag));
  return parent.children;
}

function showPaths(group, shapes) {
  const paths = childrenFor(group, "path", shapes);
  for (const [j, shape] of shapes.entries()) setAttributes(paths[j], shape);
}

const boxStyle = (box) => ["left", "top", "width", "height"].map((side, k) => `${side}:${box[k]}px`).join(";");

export class Overlay {
  constructor(parent) {
    this.node = parent.appendChild(document.createElementNS(SVG, "svg"));
    // One path shows the areas above and below the axis: its paint changes colour there, and is hatched below.
    const id = `cv-${Math.random().toString(36).slice(2)}`;
    const tones = `<linearGradient id="${id}" gradientUnits="userSpaceOnUse" x2="0"><stop/><stop offset="1"/></linearGradient>`;
    const shade = `<pattern id="${id}-shade" patternUnits="userSpaceOnUse" width="${HATCH}"><rect/><rect/><path/></pattern>`;
    this.node.innerHTML = `${tones}${shade}${BACKDROP}<g></g>`;
    [this.gradient, this.pattern, , this.group] = this.node.children;
    this.labels = parent.appendChild(document.createElementNS(SVG, "svg"));
    this.labels.classList.add("cv-axis");
    this.labels.innerHTML = `${BACKDROP}<g transform="scale(0.1)"></g><g></g>`; // whole markers at the edge, and words
  }

  /** Fit the figure as it is now drawn, and forget the paths that were made for another.
   * `geometry` has the figure's size, `meta` and `font`, and either its axes or the surface's `projection`. */
  cover(geometry, traces, scale) {
    const { width, height, xaxis, yaxis, xaxis2, yaxis2, projection, meta, font } = geometry;
    this.layout = { xaxis, yaxis, xaxis2, yaxis2, projection, twoTones: `url(#${this.gradient.id})`, shade: `url(#${this.pattern.id})` };
    this.moves = Boolean(meta.moves);
    // The overlay covers the plotting area alone, which clips it.
    const [top, bottom] = projection ? [0, height] : [(yaxis2 ?? yaxis).offset, yaxis.offset + yaxis.length];
    const box = projection ? [0, 0, width, height] : [xaxis.offset, top, xaxis.length, bottom - top].map(Math.round);
    setAttributes(this.node, { viewBox: box.map((value) => 10 * value).join(" "), style: boxStyle(box) });
    setAttributes(this.labels, { style: `${boxStyle([0, 0, width, height])};font-size:${font.size}px` });
    this.type = { size: font.size, bottom };
    this.trailing = traces.filter((trace) => trace.meta.trail);
    this.moving = traces.filter((trace) => !trace.meta.trail && !trace.meta.side);
    this.tint(traces.find((trace) => trace.meta.tones)?.meta.tones);
    this.scale = scale;
    this.known = new WeakMap();
  }

  tint(tones) {
    if (!tones) return;
    const zero = 10 * toPixels(this.layout.yaxis, true)(0);
    setAttributes(this.gradient, { y1: zero + 8, y2: zero + 10 }); // a line on the axis counts as above it
    for (const [j, colour] of [tones.above, tones.below].entries()) this.gradient.children[j].setAttribute("stop-color", colour);
    const [above, below, hatching] = this.pattern.children;
    const height = 10 * Math.round(this.layout.yaxis.offset + this.layout.yaxis.length);
    const strokes = Array.from({ length: (height - zero) / HATCH + 1 }, (_, j) => `M0 ${zero + (j + 1) * HATCH}l${HATCH} -${HATCH}`);
    setAttributes(this.pattern, { height });
    setAttributes(above, { width: HATCH, height: zero, fill: tones.above, opacity: tones.opacity });
    setAttributes(below, { width: HATCH, y: zero, height, fill: tones.below, opacity: tones.opacity / 2 });
    setAttributes(hatching, { d: strokes.join(""), stroke: tones.below, "stroke-width": 14, "stroke-linecap": "square" });
  }

  /** Return the paths of one frame's curves, and the labels of the axes that move with it. */
  movingShapes(curves, zoom = 0) {
    if (zoom || !this.known.has(curves)) {
      const { range, tickvals, ticktext } = (this.moves && curves.window) || { tickvals: [] };
      const layout = { ...this.layout };
      if (range) layout.xaxis = { ...layout.xaxis, range };
      for (const axis of zoom ? ["xaxis", "yaxis"] : []) layout[axis] = { ...layout[axis], range: layout[axis].range.map((end) => end / zoom) };
      const drawn = (traces) => traces.flatMap((trace) => shapesOf(layout, trace, pointsOf(trace, curves), this.scale));
      const shapes = drawn(this.moving.filter((trace) => trace.cliponaxis !== false));
      const unclipped = drawn(this.moving.filter((trace) => trace.cliponaxis === false));
      const places = range ? tickvals.map(toPixels(layout.xaxis, false)) : [];
      const labels = places.map((x, j) => ({ x, y: this.type.bottom + X_TICK_BASELINE_EM * this.type.size, text: ticktext[j], kind: "" }));
      labels.push(...this.heightLabels(curves), ...this.edgeLabels(layout, curves), ...this.words(layout, curves));
      this.known.set(curves, { shapes: range ? [gridOf(layout, places), ...shapes] : shapes, unclipped, labels });
    }
    return this.known.get(curves);
  }

  /** Return the ticks of a y-axis whose units change with the frame, and the label of a level line. */
  heightLabels({ heights, label }) {
    if (!heights) return [];
    const [left, { size }, pixel] = [this.layout.xaxis.offset, this.type, toPixels(this.layout.yaxis, true)];
    const ticks = heights.tickvals.map((y, j) => ({ x: left - TICK_GAP_PX, y: pixel(y) + Y_TICK_BASELINE_EM * size, text: heights.ticktext[j], kind: "cv-height" }));
    return label && this.moving.some(({ meta }) => meta.live === "mean") ? [...ticks, { x: left + 5, y: pixel(label.y) - 0.4 * size, text: label.text, kind: "cv-level" }] : ticks;
  }

  /** A lone marker that has left the plot is an arrowhead at its edge. Return the words beside those. */
  edgeLabels({ xaxis, yaxis, projection }, curves) {
    const away = projection ? [] : this.moving.map((trace) => curves[trace.meta.live]).filter((curve) => curve?.says);
    return away.flatMap(({ x: [x], y: [y], says }) => {
      const [across, up, room] = [toPixels(xaxis, false)(x) - xaxis.offset, toPixels(yaxis, true)(y) - yaxis.offset, 1.6 * this.type.size];
      if (across >= 0 && across <= xaxis.length && up >= 0 && up <= yaxis.length) return [];
      const isRight = across > 0.5 * xaxis.length + 1;
      const left = Math.min(Math.max(across, 0), xaxis.length) + (isRight ? -room : room);
      const top = Math.min(Math.max(up - 0.6 * room, room), yaxis.length - 0.4 * room);
      return [{ x: xaxis.offset + left, y: yaxis.offset + top, text: says, kind: isRight ? "cv-level cv-height" : "cv-level" }];
    });
  }

  /** Return the labels that stand above points of the plot. Beside an edge they run inwards. */
  words({ xaxis, yaxis }, curves) {
    const written = this.moving.filter((trace) => trace.mode === "text").map((trace) => pointsOf(trace, curves));
    return written.flatMap((points) => (points.text ?? []).flatMap((text, j) => {
      const [x, y] = [toPixels(xaxis, false)(points.x[j]), toPixels(yaxis, true)(points.y[j])];
      const [across, up] = [(x - xaxis.offset) / xaxis.length, (y - yaxis.offset) / yaxis.length];
      if (Math.max(Math.abs(across - 0.5), Math.abs(up - 0.5)) > 0.5) return [];
      const half = 0.28 * this.type.size * text.length;
      const middle = Math.max(xaxis.offset + half, Math.min(x, xaxis.offset + xaxis.length - half));
      return { x: middle, y: y + (up < 0.06 ? 1.5 : -0.8) * this.type.size, text, kind: "cv-level cv-centred" };
    }));
  }

  /** Work out these frames' paths while the page is idle, so that a drag has only to show them. */
  prepare(manyCurves) {
    this.rest();
    const waiting = [...manyCurves];
    this.waiting = waiting;
    const work = (deadline) => {
      while (waiting.length && deadline.timeRemaining() > 1) this.movingShapes(waiting.pop());
      if (waiting.length) requestIdleCallback(work);
    };
    setTimeout(() => waiting.length && window.requestIdleCallback?.(work), QUIET);
  }

  /** Stop working ahead. */
  rest() {
    this.waiting?.splice(0);
  }

  /** `trail` holds pairs of frames, between which a curve over r is shown. A `zoom` magnifies the plane. */
  paint(curves, trail, zoom) {
    const isLog = this.layout.xaxis?.type === "log";
    const ranges = trail.map((ends) => ends.map((frame) => (isLog ? frame.r : frame.at)));
    const trailShapes = this.trailing.flatMap((trace) => shapesOf(this.layout, trace, within(trace, ranges, isLog), this.scale));
    const { shapes: moving, unclipped, labels } = this.movingShapes(curves, zoom);
    showPaths(this.group, [...trailShapes, ...moving]);
    showPaths(this.labels.children[1], unclipped);
    const texts = childrenFor(this.labels.lastChild, "text", labels);
    for (const [j, { x, y, text, kind }] of labels.entries()) {
      setAttributes(texts[j], { x: x.toFixed(1), y: y.toFixed(1), class: kind });
      setText(texts[j], text);
    }
  }
}
