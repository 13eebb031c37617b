// The computed and the accurate value, the account of their digits, and the verdict.

import { DigitCells } from "./digit-cells.js";
import { element, setText } from "./panel/plot.js";
import { renderTerm } from "./terms.js";

// Each part has a fixed size, so that nothing moves during a drag.
const PARTS = {
  value: `<dl class="cv-values">
    <dt><span class="cv-whose">computed</span> <span data-field="quantity"></span></dt><dd data-field="computed"></dd>
    <dt>accurate</dt><dd data-field="accurate"></dd></dl>`,
  digits: "<div></div>",
  kappa: `<div><p class="cv-figure">${renderTerm("κ")} = <b data-field="kappa"></b></p>
    <p class="cv-prediction">predicts <span data-field="lost"></span> lost</p></div>`,
  nodes: `<div><p class="cv-figure"><b data-field="nodes"></b></p><p>${renderTerm("nodes m")}</p></div>`,
  errors: `<dl class="cv-pairs">
    <dt><span data-field="errorKind"></span> ${renderTerm("aliasing")}${renderTerm("truncation")}</dt><dd data-field="aliasing"></dd>
    <dt><span data-field="errorKind"></span> ${renderTerm("round-off")}</dt><dd data-field="roundoff"></dd></dl>`,
  verdict: '<p class="cv-answer" data-field="sentence"></p>',
  rivals: "<p></p>",
};
export const FIRST_STAGE = 1; // its frame lacks all that needs the accurate value
const TAGS = { right: "b", wrong: "del", digits: "samp", cancelled: "mark", beyond: "i" };

/** Show a number in pieces: right digits in bold, wrong ones struck out. */
export function showPieces(node, pieces) {
  const tags = pieces.map(([, kind]) => TAGS[kind] ?? "span");
  if (tags.join() !== Array.from(node.children, (child) => child.localName).join()) node.replaceChildren(...tags.map((tag) => element(tag)));
  for (const [j, [text]] of pieces.entries()) setText(node.children[j], text);
}

export class Readout {
  constructor(node) {
    this.node = node;
    node.dataset.testid = "readout";
    this.parts = {};
    for (const [name, html] of Object.entries(PARTS)) {
      this.parts[name] = Object.assign(element("div", "", node, "", { "data-part": name }), { innerHTML: html });
    }
    this.cells = new DigitCells(this.parts.digits.firstChild);
    [this.aliasingTerm, this.truncationTerm] = this.parts.errors.querySelectorAll(".cv-term");
    this.truncationTerm.hidden = true;
    this.valueOwner = node.querySelector(".cv-whose");
    this.fields = [...node.querySelectorAll("[data-field]")];
  }

  setScene({ readout, rivals }) {
    for (const [name, part] of Object.entries(this.parts)) part.hidden = !readout.includes(name);
    this.parts.rivals.hidden = !rivals.length || !readout.includes("digits");
    this.node.classList.toggle("cv-without-kappa", !readout.includes("kappa"));
    this.node.classList.toggle("cv-empty", Object.values(this.parts).every(({ hidden }) => hidden));
    const line = this.parts.rivals.firstChild;
    line.replaceChildren(element("span", "", null, "Right digits of other methods:"));
    this.rivals = rivals.map((name, j) => element("b", "", element("span", "", line, `${name} `), "", { "data-field": j ? name : "rival" }));
  }

  /** Beside another method, say which digits are the circle's. */
  show({ readout, stage = 0 }) {
    this.node.ariaBusy = stage === FIRST_STAGE ? "true" : null;
    for (const node of this.fields) {
      const content = readout[node.dataset.field] ?? "–";
      if (Array.isArray(content)) showPieces(node, content);
      else setText(node, content);
    }
    for (const [j, node] of this.rivals.entries()) setText(node, readout.rivals?.[j] ?? "–");
    const isDifference = Boolean(readout.isDifference);
    this.aliasingTerm.toggleAttribute("hidden", isDifference);
    this.truncationTerm.toggleAttribute("hidden", !isDifference);
    setText(this.valueOwner, this.rivals.length && !isDifference ? "circle’s" : "computed");
    this.cells.showDigits(readout.bar);
    this.node.classList.toggle("cv-complex", readout.computed.at(-1)[0].endsWith("i"));
  }
}
