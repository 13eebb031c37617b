// @ts-check
// The steps that all saved files share: decoding an SVG as an image, naming a file, and downloading it.

import { element } from "../panel/plot.js";

const MAX_FILE_NAME_LENGTH = 120;
const BLOB_URL_LIFETIME_MS = 60000;
const XML_FORBIDDEN_PATTERN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu; // A label may contain these.

/** @param {Node} node */
export function serializeXml(node) {
  return new XMLSerializer().serializeToString(node).replace(XML_FORBIDDEN_PATTERN, "\ufffd");
}

/** @param {string} source A complete SVG document. */
export function parseSvg(source) {
  return new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
}

/** Return `svg` as a decoded image. With a blob URL, a <foreignObject> would taint the canvas it is drawn on.
 * @param {Element} svg */
export async function decodeSvg(svg) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(serializeXml(svg))}` });
  await image.decode();
  return image;
}

/** Download `blob` under a name such as integrand-exp-z-n100-r50.svg.
 * @param {Blob} blob @param {string} prefix @param {string} subject Such as "f = exp(z), n = 100, r = 50". @param {string} extension */
export function downloadBlob(blob, prefix, subject, extension) {
  const words = subject.replace(/^f = /, "").replaceAll(" = ", "").match(/[\p{L}\p{N}]+(?:\.\d+)?/gu) ?? [];
  const href = URL.createObjectURL(blob);
  element("a", "", null, "", { href, download: `${[prefix, ...words].join("-").slice(0, MAX_FILE_NAME_LENGTH)}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_URL_LIFETIME_MS);
}
