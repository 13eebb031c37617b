// @ts-check
// The sweep of the radius as an animated GIF. Each frame is a `StaticView`, rasterized through an SVG <foreignObject>.

import { findClosest } from "../frame-sequences.js";
import { element, setText } from "../panel/plot.js";
import { appendSvg } from "../panel/svg.js";
import { SWEEP_DURATION_SECONDS } from "../slider.js";
import { listSettings } from "./figure-image.js";
import { decodeSvg } from "./files.js";
import { typesetFormula } from "./formula.js";
import { loadExportLibraries } from "./libraries.js";
import { findCanvases, StaticView } from "./static-view.js";

/**
 * @import { Panel } from "../panel/panel.js"
 * @import { FrameMessage, Scene } from "../messages.js"
 * @typedef {object} Sweep
 * @property {Scene} scene
 * @property {FrameMessage[]} frames The frames along r, in ascending order.
 * @property {string[]} panelNames
 * @property {Map<string, Panel>} livePanels
 */

export const [SLIDE_WIDTH_PX, SLIDE_HEIGHT_PX] = [1280, 720];
const MAX_GIF_FRAME_COUNT = 96;
const MIN_GIF_DELAY_MS = 20; // Browsers replace a shorter delay by 100 ms.
const END_PAUSE_MS = 1000; // on the first and on the last frame
const PALETTE_SAMPLE_POSITIONS = [0, 0.25, 0.5, 0.75, 1];
const TRANSPARENT_INDEX = 255; // for the pixels that equal those of the previous frame
const KEEP_PREVIOUS_FRAME = 1; // GIF's disposal method
const SLIDE_FORMULA_SIZES_PX = /** @type {const} */ ([30, 760, 76]); // the font size, and the maximum width and height
const SLIDE_RULE_PATTERN = /\.cv\b|\[data-part|plotly/;

const getPosition = (/** @type {FrameMessage} */ frame) => frame.at ?? 0;

/** Return the frames nearest to evenly spaced slider positions, and those at the marks r* and r◇. @param {Sweep} sweep */
function selectSweepFrames({ scene, frames }) {
  const evenPositions = Array.from({ length: MAX_GIF_FRAME_COUNT }, (_, index) => index / (MAX_GIF_FRAME_COUNT - 1));
  const positions = [...evenPositions, ...scene.marks.flatMap(({ at }) => at ?? [])];
  const selected = new Set(positions.map((position) => findClosest(frames, (frame) => Math.abs(getPosition(frame) - position))));
  return frames.filter((frame) => selected.has(frame));
}

/** Return how long to show `frames[index]`, in milliseconds, for the speed of the sweep on screen.
 * @param {FrameMessage[]} frames @param {number} index */
function computeGifDelay(frames, index) {
  const distance = getPosition(frames[index + 1] ?? frames[index]) - getPosition(frames[index]);
  const pause = index === 0 || index === frames.length - 1 ? END_PAUSE_MS : 0;
  return Math.max(MIN_GIF_DELAY_MS, pause + 1000 * SWEEP_DURATION_SECONDS * distance);
}

/** One slide: f and n, the radius on its scale, the digits and the panels. */
class Slide {
  node = element("div", "cv cv-static cv-slide", null, "", { inert: "" });
  #styleRules = "";

  /** @param {Scene} scene */
  constructor(scene) {
    document.body.append(this.node);
    const header = element("div", "cv-slide-header", this.node);
    this.title = element("div", "cv-slide-title", header, scene.title);
    const radius = element("div", "cv-slide-radius", header);
    this.radiusLabel = element("b", "", radius);
    this.settingsLabel = element("small", "", radius);
    const scale = element("div", "cv-slide-scale", radius);
    this.thumb = element("i", "", scale);
    for (const { at, sign, colour: color } of scene.marks.toReversed()) {
      if (at !== null && scene.readout.includes("radii")) Object.assign(element("span", "", scale, sign).style, { left: `${100 * at}%`, color });
    }
    this.view = new StaticView(this.node, scene, ["value", "digits"]);
  }

  /** Draw all that does not change during `sweep`. @param {Sweep} sweep */
  async prepare({ scene, frames, panelNames, livePanels }) {
    if (scene.latex) {
      const formula = await typesetFormula(String.raw`${scene.latex}${scene.centerLatex},\ n = ${scene.n}`, ...SLIDE_FORMULA_SIZES_PX);
      this.title.replaceChildren(formula.svg);
    }
    await this.view.drawPanels(panelNames, frames[0], livePanels);
    // The image has its own viewport and lacks the page's other rules, yet the plots must align with the canvases.
    const stages = this.view.panels.map(({ stage }) => /** @type {[HTMLElement, DOMRect]} */ ([stage, this.#locate(stage)]));
    for (const [stage, { x, y, width, height }] of stages) stage.style.cssText = `position:absolute;left:${x}px;top:${y}px;width:${width}px;height:${height}px`;
    const rules = [...document.querySelectorAll("style")].flatMap(({ sheet }) => [...(sheet?.cssRules ?? [])]);
    this.#styleRules = rules.map(({ cssText }) => cssText).filter((text) => SLIDE_RULE_PATTERN.test(text)).join("");
  }

  /** Return the box of `node` relative to the slide. @param {Element} node */
  #locate(node) {
    const [box, origin] = [node.getBoundingClientRect(), this.node.getBoundingClientRect()];
    return new DOMRect(box.x - origin.x, box.y - origin.y, box.width, box.height);
  }

  /** Paint the slide at `frame` on `context`, and return its pixels.
   * @param {FrameMessage} frame @param {CanvasRenderingContext2D} context */
  async rasterize(frame, context) {
    const { frameSettings: [radiusText, ...otherSettings], settings } = listSettings(frame);
    setText(this.radiusLabel, radiusText);
    setText(this.settingsLabel, ["", ...otherSettings, ...settings].join(", "));
    this.thumb.style.left = `${100 * getPosition(frame)}%`;
    this.view.showFrame(frame);
    const size = { width: SLIDE_WIDTH_PX, height: SLIDE_HEIGHT_PX };
    const svg = appendSvg(null, "svg", size);
    appendSvg(svg, "style").textContent = this.#styleRules;
    appendSvg(svg, "foreignObject", size).append(this.node.cloneNode(true));
    const image = await decodeSvg(svg);
    context.fillStyle = "white";
    context.fillRect(0, 0, size.width, size.height);
    for (const canvas of findCanvases(this.node)) {
      const { x, y, width, height } = this.#locate(canvas);
      context.drawImage(canvas, x, y, width, height);
    }
    context.drawImage(image, 0, 0);
    return context.getImageData(0, 0, size.width, size.height).data;
  }

  destroy() {
    this.view.destroy();
    this.node.remove();
  }
}

/** Record `sweep`, painting each frame on `canvas`, which has the size of a slide. Reject if `signal` aborts.
 * @param {Sweep} sweep @param {HTMLCanvasElement} canvas @param {(doneCount: number, frameCount: number) => void} reportProgress
 * @param {AbortSignal} signal */
export async function recordSweep(sweep, canvas, reportProgress, signal) {
  const { GIFEncoder, quantize, applyPalette } = await loadExportLibraries();
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true }));
  const frames = selectSweepFrames(sweep);
  const slide = new Slide(sweep.scene);
  try {
    await slide.prepare(sweep);
    // All frames share one palette, so that no color flickers and unchanged pixels need not be stored again.
    const frameByteCount = 4 * SLIDE_WIDTH_PX * SLIDE_HEIGHT_PX;
    const samples = new Uint8ClampedArray(PALETTE_SAMPLE_POSITIONS.length * frameByteCount);
    for (const [index, position] of PALETTE_SAMPLE_POSITIONS.entries()) {
      samples.set(await slide.rasterize(frames[Math.round(position * (frames.length - 1))], context), index * frameByteCount);
    }
    const palette = [[255, 255, 255], ...quantize(samples, TRANSPARENT_INDEX - 1)]; // Quantization alone would tint the white.
    const paddedPalette = Array.from({ length: TRANSPARENT_INDEX + 1 }, (_, index) => palette[index] ?? palette[0]);
    const encoder = GIFEncoder();
    /** @type {Uint8Array | undefined} */
    let previousIndices;
    for (const [index, frame] of frames.entries()) {
      signal.throwIfAborted();
      reportProgress(index, frames.length);
      const indices = applyPalette(await slide.rasterize(frame, context), palette);
      const changedIndices = indices.map((colorIndex, pixel) => (colorIndex === previousIndices?.[pixel] ? TRANSPARENT_INDEX : colorIndex));
      encoder.writeFrame(changedIndices, SLIDE_WIDTH_PX, SLIDE_HEIGHT_PX, {
        palette: index ? undefined : paddedPalette,
        delay: computeGifDelay(frames, index),
        transparent: index > 0,
        transparentIndex: TRANSPARENT_INDEX,
        dispose: KEEP_PREVIOUS_FRAME,
      });
      previousIndices = indices;
    }
    signal.throwIfAborted();
    encoder.finish();
    return new Blob([encoder.bytes()], { type: "image/gif" });
  } finally {
    slide.destroy();
  }
}
