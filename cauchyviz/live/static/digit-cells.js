// @ts-check
// The digit bar: one cell per digit of the arithmetic, and a marker at the loss that κ predicts.

import { element, setText } from "./panel/plot.js";

/** @import { DigitBar } from "./messages.js" */

/** In left-to-right order, as in a number: round-off corrupts the last digits. */
const CELL_CATEGORIES = /** @type {const} */ (["right", "aliasing", "roundoff"]);
const DIGIT_CELLS_HTML = `
<div class="cv-cells" role="img" data-testid="digit-bar"></div><span class="cv-predicted"></span>
<p class="cv-key"><span class="cv-right"><b data-field="right"></b> right</span><span class="cv-aliasing"></span><span class="cv-roundoff"></span></p>`;

export class DigitCells {
  #shownAltText = "";

  /** @param {HTMLElement} node */
  constructor(node) {
    node.innerHTML = DIGIT_CELLS_HTML;
    const [bar, predictionMarker, legend] = /** @type {HTMLElement[]} */ ([...node.children]);
    this.bar = bar;
    this.predictionMarker = predictionMarker;
    this.legend = legend;
  }

  /** @param {DigitBar | null} bar */
  showDigits(bar) {
    const cellCount = bar ? bar.right + bar.aliasing + bar.roundoff : 0;
    const predictedLoss = bar?.predicted ?? null;
    this.predictionMarker.toggleAttribute("hidden", predictedLoss === null);
    if (predictedLoss !== null) this.predictionMarker.style.left = `${100 * (1 - predictedLoss / cellCount)}%`;
    const altText = bar?.spoken ?? "There are no digits to count.";
    if (altText === this.#shownAltText) return;
    this.#shownAltText = altText;
    this.bar.setAttribute("aria-label", altText);

    const categories = bar ? CELL_CATEGORIES.flatMap((category) => Array(bar[category]).fill(category)) : [];
    while (this.bar.children.length > cellCount) this.bar.lastChild?.remove();
    while (this.bar.children.length < cellCount) element("span", "", this.bar);
    for (const [j, category] of categories.entries()) {
      const cell = this.bar.children[j];
      if (cell.className !== `cv-${category}`) cell.className = `cv-${category}`;
    }
    for (const category of CELL_CATEGORIES) {
      if (bar) this.bar.dataset[category] = String(bar[category]);
      else delete this.bar.dataset[category];
    }
    for (const [j, lossLabel] of (bar?.losses ?? ["", ""]).entries()) {
      setText(this.legend.children[j + 1], lossLabel);
      this.legend.children[j + 1].toggleAttribute("hidden", !lossLabel);
    }
  }
}
