// @ts-check
// The typeset formula in the title of a saved figure.

import { parseSvg } from "./files.js";
import { loadExportLibraries } from "./libraries.js";

const MATHJAX_UNITS_PER_EM = 1000;

/** Return `latex` as an <svg> of glyph outlines, at `fontSize` pixels or smaller, to fit `maxWidth` × `maxHeight`.
 * @param {string} latex @param {number} fontSize @param {number} maxWidth @param {number} maxHeight */
export async function typesetFormula(latex, fontSize, maxWidth, maxHeight) {
  const svg = parseSvg((await loadExportLibraries()).convertLatexToSvg(latex));
  const [, , unscaledWidth, unscaledHeight] = String(svg.getAttribute("viewBox")).split(" ").map(Number);
  const factor = Math.min(fontSize / MATHJAX_UNITS_PER_EM, maxWidth / unscaledWidth, maxHeight / unscaledHeight);
  const [width, height] = [unscaledWidth, unscaledHeight].map((length) => Math.ceil(factor * length));
  for (const [name, value] of Object.entries({ width, height, class: "cv-formula", "aria-label": latex })) svg.setAttribute(name, String(value));
  svg.removeAttribute("style");
  return { svg, width, height };
}
