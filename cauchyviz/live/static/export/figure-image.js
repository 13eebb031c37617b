// @ts-check
// A figure as a standalone SVG or PNG image, with the print rules of `figures/print_layout.py` and a title.

import { renderPrintedFlatFigure } from "../panel/flat-export.js";
import { inked, themed } from "../panel/plot.js";
import { renderSurfaceSvg } from "../panel/surface.js";
import { appendSvg, LINE_HEIGHT_EM, measureMarkup } from "../panel/svg.js";
import { decodeSvg, parseSvg, serializeXml } from "./files.js";
import { typesetFormula } from "./formula.js";

/**
 * @import { FrameMessage } from "../messages.js"
 * @import { TextFont } from "../panel/svg.js"
 * @typedef {{data: any[], layout: any}} PlotlyFigure
 * @typedef {object} FigureExport What a panel or a chart shows now.
 * @property {string} name The prefix of the file name.
 * @property {string} heading
 * @property {string} subject f and n as text, such as "f = exp(z), n = 100".
 * @property {string} [latex] If it is set, it and `order` replace `subject`.
 * @property {number} [order]
 * @property {string[]} [settings] Such as "single precision"; they hold for the whole figure.
 * @property {string[]} [frameSettings] Such as "r = 50"; they and `caption` describe the dynamic traces.
 * @property {string} [caption]
 * @property {PlotlyFigure} figure
 * @property {() => Promise<void>} [loadPlotly] Set unless the figure is flat or a surface.
 * @typedef {{hasTitle: boolean, hasCursor: boolean}} ImageOptions
 */

const [IMAGE_WIDTH_PX, IMAGE_HEIGHT_PX] = [900, 600];
const PNG_SCALE = 2;
const TITLE_PADDING_PX = 12;
const [FORMULA_FONT_SIZE_PX, HEADING_FONT_SIZE_PX, CAPTION_FONT_SIZE_PX] = [24, 19, 15];
const MAX_FORMULA_HEIGHT_PX = 100;
const MAX_TITLE_WIDTH_PX = IMAGE_WIDTH_PX - 2 * TITLE_PADDING_PX;

/** Return the `frameSettings` and the `settings` of a `FigureExport` at `frame`. @param {FrameMessage} frame */
export function listSettings({ text, m, isAuto, readout: { arithmetic } }) {
  return { frameSettings: [`r = ${text}`, ...(isAuto === false ? [`m = ${m}`] : [])], settings: arithmetic ? [arithmetic] : [] };
}

/** Return the traces that only mark the current r or m. @param {PlotlyFigure} figure */
export function findCursorTraces({ data, layout }) {
  return data.filter((trace) => layout.meta.print.cursorCurves.includes(trace.meta?.live));
}

/** Return `figure` without the traces that give way to a dynamic trace that is drawn. @param {PlotlyFigure} figure */
export function removeRedundantGuides({ data, layout }) {
  const isDrawn = (/** @type {string | undefined} */ name) => name && data.some((trace) => trace.meta?.live === name && trace.x.length);
  return { data: data.filter((trace) => !isDrawn(trace.meta?.givesWayTo)), layout };
}

/** @param {PlotlyFigure} figure */
function applyPrintRules({ data, layout: screenLayout }) {
  const { layout: pageLayout, yTitle } = screenLayout.meta.print;
  const theme = { ink: pageLayout.font.color, paper: pageLayout.paper_bgcolor };
  const layout = { ...themed(screenLayout, theme), ...structuredClone(pageLayout) };
  if (yTitle) layout.yaxis.title.text ||= yTitle;
  return { data: data.map((trace) => inked(trace, theme)), layout };
}

/** Append `text` as one line below `top`, in a smaller font if it is too long. Return the line's bottom.
 * @param {Element} parent @param {string} text Never markup. @param {number} top @param {TextFont} font */
function appendTitleLine(parent, text, top, font) {
  const size = font.size * Math.min(1, MAX_TITLE_WIDTH_PX / measureMarkup(text.replace(/[<&]/g, "M"), font).width);
  appendSvg(parent, "text", { x: TITLE_PADDING_PX, y: top + size, "font-size": size }).textContent = text;
  return top + LINE_HEIGHT_EM * size;
}

/** Append the title of `shown` to `svg`, and return its height.
 * @param {Element} svg @param {FigureExport} shown @param {{family: string, color: string}} font */
async function appendTitle(svg, { heading, subject, latex, order, settings = [], frameSettings = [], caption }, { family, color }) {
  const group = appendSvg(svg, "g", { class: "cv-title", fill: color, color, "font-family": family });
  let top = TITLE_PADDING_PX;
  if (latex) {
    const formula = await typesetFormula(latex, FORMULA_FONT_SIZE_PX, MAX_TITLE_WIDTH_PX, MAX_FORMULA_HEIGHT_PX);
    appendSvg(group, "g", { transform: `translate(${TITLE_PADDING_PX} ${top})` }).append(formula.svg);
    top += formula.height + TITLE_PADDING_PX / 2;
  }
  const details = [latex ? order !== undefined && `n = ${order}` : subject, ...frameSettings, ...settings].filter(Boolean).join(", ");
  top = appendTitleLine(group, details ? `${heading}: ${details}` : heading, top, { family, size: HEADING_FONT_SIZE_PX });
  return Math.ceil(caption ? appendTitleLine(group, caption, top, { family, size: CAPTION_FONT_SIZE_PX }) : top);
}

/** Replace each rgba() paint in `svg` by a color and an opacity. SVG 1.1 has no rgba(), and Inkscape paints it black.
 * @param {Element} svg */
function splitTranslucentPaints(svg) {
  for (const paint of ["fill", "stroke"]) {
    for (const node of svg.querySelectorAll(`[${paint}^="rgba"]`)) {
      const [red, green, blue, alpha] = String(node.getAttribute(paint)).slice("rgba(".length).split(",").map(Number.parseFloat);
      node.setAttribute(paint, `rgb(${red},${green},${blue})`);
      node.setAttribute(`${paint}-opacity`, String(alpha));
    }
  }
}

/** Clip each <svg> inside `svg` to its view box with a <clipPath>. Inkscape does not clip it otherwise.
 * @param {Element} svg */
function clipNestedViewports(svg) {
  for (const [index, viewport] of [...svg.querySelectorAll("svg[viewBox]")].entries()) {
    const [x, y, width, height] = String(viewport.getAttribute("viewBox")).split(" ");
    const [id, content] = [`cv-viewport-${index}`, [...viewport.childNodes]];
    appendSvg(appendSvg(viewport, "clipPath", { id }), "rect", { x, y, width, height });
    appendSvg(viewport, "g", { "clip-path": `url(#${id})` }).append(...content);
  }
}

/** Move the href of each <image> in `svg` to SVG 1.1's xlink:href. Inkscape 1.2 omits the image otherwise.
 * @param {Element} svg */
function qualifyImageLinks(svg) {
  for (const image of svg.querySelectorAll("image[href]")) {
    const url = String(image.getAttribute("href"));
    image.removeAttribute("href");
    image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", url);
  }
}

/** @param {FigureExport} shown @param {ImageOptions} options */
async function renderFigureSvg(shown, { hasTitle, hasCursor }) {
  const omittedTraces = hasCursor ? [] : findCursorTraces(shown.figure);
  const data = shown.figure.data.filter((trace) => !omittedTraces.includes(trace));
  const dependsOnFrame = !omittedTraces.length || data.some((trace) => trace.meta?.live && trace.x.length);
  const figure = applyPrintRules(removeRedundantGuides({ data, layout: shown.figure.layout }));
  const [width, height] = [IMAGE_WIDTH_PX, IMAGE_HEIGHT_PX];
  const svg = appendSvg(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  appendSvg(svg, "rect", { width, height, fill: figure.layout.paper_bgcolor });
  const titled = dependsOnFrame ? shown : { ...shown, frameSettings: [], caption: "" };
  const titleHeight = hasTitle ? await appendTitle(svg, titled, figure.layout.font) : 0;
  const body = appendSvg(svg, "g", { transform: `translate(0 ${titleHeight})` });
  if (shown.loadPlotly) {
    await shown.loadPlotly();
    const { Plotly } = /** @type {any} */ (window);
    body.append(parseSvg(await Plotly.toImage(figure, { format: "svg", width, height: height - titleHeight, imageDataOnly: true })));
  } else if (figure.layout.scene) {
    body.append(renderSurfaceSvg(/** @type {any} */ (figure), width, height - titleHeight));
  } else {
    body.append(renderPrintedFlatFigure(figure, width, height - titleHeight));
  }
  splitTranslucentPaints(svg);
  clipNestedViewports(svg);
  qualifyImageLinks(svg);
  return svg;
}

/** Return `shown` as an image file.
 * @param {"svg" | "png"} format @param {FigureExport} shown @param {ImageOptions} options @returns {Promise<Blob>} */
export async function renderFigureImage(format, shown, options) {
  const svg = await renderFigureSvg(shown, options);
  if (format === "svg") return new Blob([serializeXml(svg)], { type: "image/svg+xml" });
  const canvas = new OffscreenCanvas(PNG_SCALE * IMAGE_WIDTH_PX, PNG_SCALE * IMAGE_HEIGHT_PX);
  canvas.getContext("2d")?.drawImage(await decodeSvg(svg), 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
