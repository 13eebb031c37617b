// @ts-check
// The controls for r: the text field, the coarse and fine sliders, the sweep button, and the buttons for r* and r◇.

import { TextField } from "./field.js";
import { element, setText } from "./panel/plot.js";
import { Slider } from "./slider.js";
import { findClosest } from "./frame-sequences.js";

/** @import { LiveView } from "./live.js" */
/** @import { FrameMessage, Mark, Scene, SliderStep } from "./messages.js" */

const FINE_HALF_WIDTH_STEPS = 15; // coarse steps on each side of r, used until the fine sequence arrives
const NOTICE_DURATION_MS = 6000;
const RADIUS_CONTROLS_HTML = `
<button type="button" class="cv-play" aria-label="Sweep the radius" title="Sweep the radius" aria-pressed="false"></button>
<label class="cv-entry"><span hidden>step </span><i>r</i> = <input aria-label="Radius r" data-testid="radius-entry" spellcheck="false" autocomplete="off"></label>
<div class="cv-track cv-coarse">
  <input aria-label="Radius, logarithmic" data-testid="radius-slider"><div class="cv-ticks" aria-hidden="true"></div>
</div>
<button type="button" class="cv-finer" title="Show a slider for fine steps" aria-expanded="false">fine</button>
<div class="cv-track cv-fine" hidden>
  <input aria-label="Radius, fine" data-testid="fine-slider"><div class="cv-ends" aria-hidden="true"><span></span><span></span></div>
</div>
<div class="cv-jumps cv-answer"></div>
<p class="cv-remark" role="status"></p>
<p class="cv-error" role="alert" hidden></p>`;

export class RadiusControls {
  /** The radius at the center of the fine slider. */
  fineCenterRadius = 0;
  /** @type {SliderStep[]} */
  fineSteps = [];
  #noticeTimer = 0;

  /** @param {HTMLElement} node @param {LiveView} view @param {AbortSignal} signal */
  constructor(node, view, signal) {
    this.node = node;
    this.view = view;
    node.innerHTML = RADIUS_CONTROLS_HTML;
    /** @type {(selector: string) => HTMLInputElement} */
    this.findElement = (selector) => /** @type {HTMLInputElement} */ (node.querySelector(selector));
    this.coarseSlider = new Slider(this.findElement(".cv-coarse input"), view);
    this.fineSlider = new Slider(this.findElement(".cv-fine input"), view);
    this.radiusField = new TextField(this.findElement(".cv-entry input"), (text) => view.goToRadius(text), signal);
    const sweepButton = this.findElement(".cv-play");
    sweepButton.onclick = () => {
      if (this.coarseSlider.inputMode === "sweep") return this.coarseSlider.commitDrag();
      this.coarseSlider.startSweep();
      sweepButton.setAttribute("aria-pressed", "true");
    };
    this.coarseSlider.input.addEventListener("cauchyviz-drop", () => sweepButton.setAttribute("aria-pressed", "false"));
    this.findElement(".cv-finer").onclick = () => {
      this.findElement(".cv-fine").hidden = this.isFineVisible;
      this.findElement(".cv-finer").setAttribute("aria-expanded", String(this.isFineVisible));
      view.panelGrid.fitToWindow();
      view.source.requestSequences();
    };
  }

  get isFineVisible() {
    return !this.findElement(".cv-fine").hidden;
  }

  /** @param {Scene} scene */
  setScene({ ticks, marks, wallAt: limitPosition, readout, hasStep }) {
    this.findElement(".cv-entry span").hidden = !hasStep;
    this.node.classList.toggle("cv-without-radii", !readout.includes("radii"));
    const [tickContainer, markButtons] = [this.findElement(".cv-ticks"), this.findElement(".cv-jumps")];
    tickContainer.replaceChildren();
    this.fineSteps = this.fineSteps.map(({ at, value }) => ({ at, value })); // discard the frames of the previous scene
    for (const [at, text] of ticks) element("span", "", tickContainer, text).style.left = `${100 * at}%`;
    this.coarseSlider.input.style.setProperty("--cv-wall", `calc(0.7em + (100% - 1.4em) * ${limitPosition ?? 2})`);
    for (const { r, at, sign, colour: color } of marks.toReversed()) {
      if (r && at !== null) Object.assign(element("span", "cv-mark cv-answer", tickContainer, sign).style, { left: `${100 * at}%`, color });
    }
    const markLabels = marks.map(({ label }) => label).join();
    if (markLabels !== markButtons.dataset.labels) markButtons.replaceChildren();
    markButtons.dataset.labels = markLabels;
    for (const [j, mark] of marks.entries()) {
      const button = markButtons.children[j] ?? this.#addMarkButton(mark);
      setText(button.querySelector(".cv-radius"), ` = ${mark.text}`);
      button.setAttribute("aria-disabled", String(!mark.r));
      const description = mark.r ? mark.meaning : `${mark.meaning} Here no circle is best, and the limit is shown.`;
      setText(button.lastElementChild, description);
      button.setAttribute("aria-description", description);
    }
  }

  /** Add the button for a mark. It persists across scenes, to preserve the focus and a click in progress. It
   * requests its radius by `label`, not by value, since a change of f may be pending.
   * @param {Mark} mark */
  #addMarkButton({ sign, colour: color, label }) {
    const button = element("button", "", this.findElement(".cv-jumps"));
    if (sign === "★") button.dataset.testid = "best-radius";
    element("span", "", button, sign).style.color = color;
    button.append(` ${label}`);
    element("span", "cv-radius", button);
    element("span", "", button, "", { role: "tooltip", "aria-hidden": true });
    button.onclick = () => button.getAttribute("aria-disabled") === "false" && this.view.goToRadius(label);
    return button;
  }

  /** @param {FrameMessage} frame */
  showFrame({ text, readout }) {
    this.radiusField.setValue(text);
    const valueText = this.view.panelGrid.isPartShown("kappa") ? `r = ${text}, κ = ${readout.kappa}` : `r = ${text}`;
    for (const { input } of [this.coarseSlider, this.fineSlider]) input.setAttribute("aria-valuetext", valueText);
  }

  /** @param {string} message @param {string | null} rejectedText The invalid input, which stays in the field. */
  showError(message, rejectedText = null) {
    Object.assign(this.findElement(".cv-error"), { textContent: message, hidden: !message });
    this.radiusField.input.setAttribute("aria-invalid", String(rejectedText !== null));
    if (rejectedText !== null) this.radiusField.setValue(rejectedText);
  }

  /** Show `text` for `NOTICE_DURATION_MS`. The notice floats, so the layout does not shift under the pointer.
   * @param {string} text */
  showNotice(text) {
    const node = this.findElement(".cv-remark");
    node.textContent = text;
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => node.replaceChildren(), NOTICE_DURATION_MS);
  }

  /** Center the fine slider on `r`, unless `r` is one of its interior steps. It uses coarse steps until its frame
   * sequence arrives.
   * @param {FrameMessage} frame */
  updateFineSlider({ r }) {
    const getFineSteps = () => this.view.sequences.get(this.fineSlider.id, this.fineCenterRadius)?.stops ?? [];
    if (!getFineSteps().slice(1, -1).some(({ value }) => value === r)) this.fineCenterRadius = r;
    const getDistance = (/** @type {SliderStep} */ { value }) => Math.abs(Math.log(value / r));
    const coarseSteps = this.view.sequences.get(this.coarseSlider.id, null)?.stops ?? [];
    const centerIndex = coarseSteps.indexOf(findClosest(coarseSteps, getDistance) ?? coarseSteps[0]);
    const halfWidth = Math.max(Math.min(FINE_HALF_WIDTH_STEPS, centerIndex, coarseSteps.length - 1 - centerIndex), 3);
    const nearbySteps = coarseSteps.slice(Math.max(centerIndex - halfWidth, 0), centerIndex + halfWidth + 1);
    this.fineSteps = getFineSteps().length ? getFineSteps() : nearbySteps.map((step, j) => ({ ...step, at: j / (nearbySteps.length - 1) }));
    this.fineSlider.setStep({ at: findClosest(this.fineSteps, getDistance)?.at ?? 0.5, value: r });
    for (const [j, endLabel] of [...this.findElement(".cv-ends").children].entries()) {
      endLabel.textContent = this.fineSteps.at(-j)?.frame?.text ?? "";
    }
  }
}
