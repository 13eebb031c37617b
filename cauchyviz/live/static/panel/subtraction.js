// @ts-check
// The text panel that shows the sum as a subtraction. `figures/subtraction.py` computes its digits.

import { showPieces } from "../readout.js";
import { Panel } from "./panel.js";
import { element, setText } from "./plot.js";

/** @import { PanelGrid } from "../panel-grid.js" */
/** @import { FrameMessage } from "../messages.js" */

const OFFSCREEN_PAINT_DELAY_MS = 200; // an offscreen panel is updated, for screen readers, once a drag pauses
// Widths are in columns of one digit each.
const PREFIX_COLUMNS = 2; // "= ", or a sign and padding
const LETTER_WIDTH_COLUMNS = 0.8; // for the powers of ten and the labels, which use a narrower font
const FACTOR_LETTER_WIDTH_COLUMNS = 0.62; // the line of the common factor has a smaller size too
const PRECISION_LABEL_COLUMNS = 13; // "double precision ends", to the right of that column
const RESERVED_UNIT_TEXT = "×10¹⁵⁸"; // its width is always reserved, so the size rarely changes during a drag
const NUMBER_LINE_HTML = '<span></span><span class="cv-unit"></span>';
const SUBTRACTION_HTML = `
<p class="cv-end"><small></small></p>
<p class="cv-whose-sum cv-above"></p><p class="cv-line cv-above"><span> </span>${NUMBER_LINE_HTML}</p>
<p class="cv-line cv-below"><span>−</span>${NUMBER_LINE_HTML}</p><p class="cv-whose-sum cv-below"></p>
<p class="cv-line cv-difference"><span></span>${NUMBER_LINE_HTML}</p>
<p class="cv-factor"></p><p class="cv-result">= <span class="cv-values"></span></p>`;

const joinSegments = (/** @type {[string, string][]} */ segments) => segments.map(([text]) => text).join("");

/** Return the `segments` of the real part. A callable's sum has an imaginary part even if aₙ is real; that is
 * round-off, and not part of this subtraction.
 * @param {[string, string][]} segments */
function extractRealPart(segments) {
  const signIndex = segments.findIndex(([text]) => text === " + " || text === " − ");
  return signIndex < 0 ? segments : segments.slice(0, signIndex);
}

/** Split `text`, such as "2.41×10¹³⁴ along aₙ", into its mantissa and the suffix.
 * @param {string} text @returns {[string, string][]} */
function splitMantissa(text) {
  const splitIndex = text.search(/[× ]/);
  return [[text.slice(0, splitIndex), "digits"], [text.slice(splitIndex), ""]];
}

/** Return the width of the longest line, in columns.
 * @param {string} digits @param {number} end @param {string} unit @param {string} projection @param {string} factor */
function countColumns(digits, end, unit, projection, factor) {
  const lineColumns = digits.length - 1 + LETTER_WIDTH_COLUMNS * Math.max(unit.length, RESERVED_UNIT_TEXT.length);
  const [[mantissa], [suffix]] = splitMantissa(projection);
  return PREFIX_COLUMNS + Math.max(lineColumns, end + PRECISION_LABEL_COLUMNS, mantissa.length + LETTER_WIDTH_COLUMNS * suffix.length, FACTOR_LETTER_WIDTH_COLUMNS * factor.length);
}

const ANNOTATION_DEFAULTS = { x: 0, xref: "paper", yref: "paper", xanchor: "left", yanchor: "middle", showarrow: false };
/** @type {Record<string, (text: string) => string>} */
const MARKUP_BY_KIND = {
  right: (text) => `<b>${text}</b>`,
  wrong: (text) => `<span style="color:#b3263b"><s>${text}</s></span>`,
  cancelled: (text) => `<span style="color:#858b94">${text}</span>`,
  beyond: (text) => `<span style="color:#858b94">|<i>${text}</i></span>`,
};

/** @param {[string, string][]} segments */
function formatMarkupLine(segments) {
  return segments.map(([text, kind]) => (text && MARKUP_BY_KIND[kind]?.(text)) ?? text).join("");
}

export class SubtractionPanel extends Panel {
  #columnCount = 0;
  #precisionEnd = 0;

  /** @param {string} name @param {HTMLElement} row @param {PanelGrid} panelGrid */
  constructor(name, row, panelGrid) {
    super(name, row, panelGrid);
    this.panelGrid = panelGrid;
    this.stage.setAttribute("role", "group"); // not "img", so that screen readers read its text
    this.stage.replaceChildren();
    this.content = element("div", "cv-subtraction", this.stage);
    this.content.innerHTML = SUBTRACTION_HTML;
    this.lines = [...this.content.querySelectorAll(".cv-line")];
    this.operandLabels = [...this.content.querySelectorAll(".cv-whose-sum")];
    this.factorLabel = this.content.querySelector(".cv-factor");
    this.precisionLabel = this.content.querySelector(".cv-end small");
    this.result = this.content.querySelector(".cv-values");
  }

  /** Reset the width and apply the colors; this panel has no figure to draw. */
  async draw() {
    this.#columnCount = 0;
    const [positiveColor, negativeColor] = this.figure?.layout.meta.colours ?? [];
    this.content.style.setProperty("--cv-above", positiveColor);
    this.content.style.setProperty("--cv-below", negativeColor);
  }

  /** @param {FrameMessage} frame */
  show(frame) {
    this.frame = frame;
    clearTimeout(this.timer);
    if (this.isVisible === false && this.panelGrid.view.drag.activeSlider) this.timer = setTimeout(() => this.paint(), OFFSCREEN_PAINT_DELAY_MS);
    else this.paint();
  }

  paint() {
    if (!this.frame) return;
    const { subtraction, computed } = this.frame.readout;
    const { above = "", below = "", caption = this.frame.captions.subtraction } = subtraction ?? {};
    Object.assign(this.node.dataset, { above, below, radius: this.frame.r ?? "", order: this.frame.n });
    setText(this.caption, caption);
    this.describe();
    this.content.hidden = !subtraction;
    if (!subtraction) return;
    const { lines, names, factor, end, unit, isNegative, endsWith, along: projection } = subtraction;
    for (const [j, line] of this.lines.entries()) {
      showPieces(line.children[1], lines[j]);
      setText(line.children[2], unit);
    }
    setText(this.lines[2].children[0], isNegative ? "−" : " ");
    for (const [j, label] of this.operandLabels.entries()) setText(label, names[j]);
    setText(this.factorLabel, factor);
    if (endsWith !== this.precisionLabel.textContent) this.#columnCount = 0;
    if (end !== this.#precisionEnd) this.content.style.setProperty("--cv-end", end);
    this.#precisionEnd = end;
    this.#ensureColumns(countColumns(joinSegments(lines[0]), end, unit, projection, factor));
    setText(this.precisionLabel, endsWith);
    showPieces(this.result, projection ? splitMantissa(projection) : extractRealPart(computed));
  }

  /** Return the panel as a figure of annotations for export, with a table of its three numbers in the readout's quantity. */
  whole() {
    const { subtraction, computed, quantity } = this.frame?.readout ?? {};
    const { layout } = this.figure;
    if (!subtraction || !computed) return { data: [], layout };
    const { above, below, result, lines, names, factor, unit, isNegative, endsWith, along: projection } = subtraction;
    const [positiveColor, negativeColor] = layout.meta.colours;
    const rows = [
      [names[0], `\u00a0${formatMarkupLine(lines[0])}${unit}`, positiveColor],
      [names[1], `−${formatMarkupLine(lines[1])}${unit}`, negativeColor],
      ["their difference", `${isNegative ? "−" : "\u00a0"}${formatMarkupLine(lines[2])}${unit}`],
      ["", factor],
      [quantity, `\u00a0${formatMarkupLine(projection ? splitMantissa(projection) : extractRealPart(computed))}`],
    ];
    const annotations = rows.flatMap(([name, digits, color], j) => [
      { ...ANNOTATION_DEFAULTS, y: 0.88 - 0.16 * j, text: name, font: { color } },
      { ...ANNOTATION_DEFAULTS, y: 0.88 - 0.16 * j, x: 0.2, text: digits, font: { color, family: "monospace", size: 28 } },
    ]);
    annotations.push({ ...ANNOTATION_DEFAULTS, y: 0.08,
      text: `Grey digits cancel. Bold ones are right. At the bar, ${endsWith}.`, font: { color: undefined } });
    const table = [["line", "value"], ["positive terms", above], ["negative terms", below], ["difference", result]];
    return { data: [], layout: { ...layout, annotations, meta: { ...layout.meta, table } } };
  }

  /** Widen the content to `columnCount`. It never shrinks here, so the layout is stable during a drag.
   * @param {number} columnCount */
  #ensureColumns(columnCount) {
    if (columnCount <= this.#columnCount) return;
    this.#columnCount = columnCount;
    this.content.style.setProperty("--cv-columns", columnCount);
  }
}
