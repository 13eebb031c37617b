// @ts-check
// SVG elements, and text in Plotly's markup: <b>, <i>, <s>, <sup>, <sub>, <span style="color:…"> and <br>.

/** @typedef {{family: string, size: number}} TextFont */
/** @typedef {Record<string, string | number | undefined>} Attributes */
/** @typedef {{text: string, attributes: Attributes}} TextRun */

export const LINE_HEIGHT_EM = 1.3;
export const BASELINE_EM = 1; // from the top of a line
const SCRIPT_SIZE_FRACTION = 0.7;
const TAG_PATTERN = /(<\/?(?:b|i|s|sup|sub|span)(?: [^>]*)?>)/;
/** @type {Record<string, Attributes>} */
const ATTRIBUTES_BY_TAG = {
  b: { "font-weight": "bold" },
  i: { "font-style": "italic" },
  s: { "text-decoration": "line-through" },
  sup: { "font-size": `${100 * SCRIPT_SIZE_FRACTION}%`, "baseline-shift": "super" },
  sub: { "font-size": `${100 * SCRIPT_SIZE_FRACTION}%`, "baseline-shift": "sub" },
};
/** @type {Record<string, string>} */
const CHARACTER_BY_ENTITY = { "&lt;": "<", "&gt;": ">", "&#36;": "$", "&amp;": "&" };
const measuringContext = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** Append an SVG element to `parent`, omitting undefined `attributes`.
 * @param {Element | null} parent @param {string} tag @param {Attributes} attributes */
export function appendSvg(parent, tag, attributes = {}) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) node.setAttribute(name, String(value));
  parent?.append(node);
  return node;
}

/** Split `markup` into lines of styled runs. An unknown tag stays text.
 * @param {string} markup @returns {TextRun[][]} */
function parseMarkup(markup) {
  /** @type {Attributes[]} */
  const openTags = [];
  return markup.split("<br>").map((line) => line.split(TAG_PATTERN).flatMap((token, index) => {
    if (index % 2 === 0) {
      const text = token.replace(/&(lt|gt|#36|amp);/g, (entity) => CHARACTER_BY_ENTITY[entity]);
      return text ? [{ text, attributes: Object.assign({}, ...openTags) }] : [];
    }
    if (token.startsWith("</")) openTags.pop();
    else openTags.push(ATTRIBUTES_BY_TAG[token.slice(1, -1)] ?? { fill: token.match(/color:(#\w+)/)?.[1] });
    return [];
  }));
}

/** Return `markup` as plain text, with a newline for each <br>. @param {string} markup */
export function stripMarkup(markup) {
  return parseMarkup(markup).map((runs) => runs.map(({ text }) => text).join("")).join("\n");
}

/** Return the size of `markup` in pixels. This uses a canvas, so it does not force a layout of the page.
 * @param {string} markup @param {TextFont} font */
export function measureMarkup(markup, { family, size }) {
  const lineWidths = parseMarkup(markup).map((runs) => runs.reduce((width, { text, attributes }) => {
    measuringContext.font = `${attributes["font-weight"] ?? ""} ${attributes["font-size"] ? SCRIPT_SIZE_FRACTION * size : size}px ${family}`;
    return width + measuringContext.measureText(text).width;
  }, 0));
  return { width: Math.max(...lineWidths), height: lineWidths.length * LINE_HEIGHT_EM * size };
}

/** Append `markup` to `parent` as a <text> element. `attributes.y` is the baseline of the first line.
 * @param {Element} parent @param {string} markup @param {Attributes} attributes */
export function appendSvgText(parent, markup, attributes) {
  const node = appendSvg(parent, "text", { ...attributes, style: "white-space:pre" });
  for (const [index, runs] of parseMarkup(markup).entries()) {
    const line = index ? appendSvg(node, "tspan", { x: attributes.x, dy: `${LINE_HEIGHT_EM}em` }) : node;
    for (const run of runs) appendSvg(line, "tspan", run.attributes).textContent = run.text;
  }
  return node;
}

/** Append `markup` to the HTML element `parent`, with its superscripts and subscripts.
 * @param {Element} parent @param {string} markup */
export function appendHtmlText(parent, markup) {
  for (const { text, attributes } of parseMarkup(markup).flat()) {
    const tag = { super: "sup", sub: "sub" }[String(attributes["baseline-shift"])];
    parent.append(tag ? Object.assign(document.createElement(tag), { textContent: text }) : text);
  }
}
