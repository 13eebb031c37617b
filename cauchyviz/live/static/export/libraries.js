// @ts-check
// On-demand loading of MathJax and gifenc, which `figures/vendor/` holds as one script.

import { decompressText } from "../base64.js";
import { element, loadLibrary, runScript } from "../panel/plot.js";

/**
 * @typedef {number[][]} Palette
 * @typedef {object} GifEncoder
 * @property {(indices: Uint8Array, width: number, height: number, options: object) => void} writeFrame
 * @property {() => void} finish
 * @property {() => Uint8Array<ArrayBuffer>} bytes
 * @typedef {object} ExportLibraries
 * @property {(latex: string) => string} convertLatexToSvg
 * @property {() => GifEncoder} GIFEncoder
 * @property {(rgba: Uint8ClampedArray, maxColorCount: number) => Palette} quantize
 * @property {(rgba: Uint8ClampedArray, palette: Palette) => Uint8Array} applyPalette
 */

const APP_LIBRARIES_URL = "libraries/mathjax-3.2.2-gifenc-1.0.3/export-libraries.min.js";
const libraryScope = /** @type {{cauchyvizExportLibraries?: ExportLibraries}} */ (window);

/** Load the libraries from the app or, on a page without a server, from its element #export-libraries, which holds
 * either their URL or their compressed source. Reject with an `Error` that names the URL. */
export async function loadExportLibraries() {
  if (!libraryScope.cauchyvizExportLibraries) {
    const carrier = document.getElementById("export-libraries");
    if (carrier?.textContent) element("script", "", document.head, await decompressText(carrier.textContent));
    else {
      const url = carrier?.dataset.url ?? APP_LIBRARIES_URL;
      await (carrier ? runScript : loadLibrary)(url).catch(() => Promise.reject(new Error(`The file ${url} could not be loaded.`)));
    }
  }
  return /** @type {ExportLibraries} */ (libraryScope.cauchyvizExportLibraries);
}
