// @ts-check
// The secondary sliders (blue on screen), which vary n, m or a parameter away from the scene's value. Meanwhile r is
// either fixed or follows r*.

import { findClosest } from "./frame-sequences.js";
import { element, setText } from "./panel/plot.js";
import { Slider } from "./slider.js";

/** @import { LiveView } from "./live.js" */
/** @import { SliderDescription, SequenceRequest, SliderStep } from "./messages.js" */
/** @typedef {{ slider: Slider, node: HTMLElement, valueNode: HTMLElement, errorNode: HTMLElement, hasInteraction: boolean }} SliderRow */

const HOLD_LABEL_WIDTH_EM = 5.5; // of the button "hold r = ", with its padding
const RADIUS_MODES_HTML = `
<button type="button" title="Keep the radius while a blue slider moves">hold r</button>
<button type="button" class="cv-answer" title="Stay on the best circle while a blue slider moves">ride r*</button>`;

export class SecondarySliders {
  /** @type {Map<string, SliderRow>} By variable name. */
  rows = new Map();
  isFollowingOptimum = false;
  #isModeRelevant = false; // true once r has followed r*, or a slider that allows it has moved

  /** @param {LiveView} view */
  constructor(view) {
    this.view = view;
    this.modeSwitch = element("div", "cv cv-switch cv-modes", null, "", { role: "group", "aria-label": "While a blue slider moves" });
    this.modeSwitch.innerHTML = RADIUS_MODES_HTML;
    for (const [j, button] of [...this.modeSwitch.children].entries()) button.onclick = () => this.#selectMode(j === 1);
    this.setFollowingOptimum(false);
  }

  /** Return the fixed radius of a slider's frame sequences, or null if r follows r*. @param {Slider} slider */
  getFixedRadius({ description }) {
    return this.isFollowingOptimum && description.canRide ? null : this.#findHeldRadius(description.id);
  }

  /** Return the radii that a page without a server can hold while the slider `id` moves. @param {string} id */
  listPrecomputedRadii(id) {
    const requests = this.view.source.precomputedRequests ?? [];
    return [...new Set(requests.flatMap(({ slider, held: fixedRadius }) => (slider === id && fixedRadius) || []))];
  }

  /** Return the current radius or, on a page without a server, the nearest that it can hold. @param {string} id */
  #findHeldRadius(id) {
    const r = this.view.frame?.r ?? 0;
    const radii = this.listPrecomputedRadii(id);
    if (radii.includes(r)) return r;
    const getDistance = (/** @type {number} */ other) => Math.abs((this.view.findRadiusFrame(other)?.at ?? Infinity) - (this.view.frame?.at ?? 0));
    return findClosest(radii, getDistance) ?? r;
  }

  /** Name the radius that would be held on the button for it, since a page without a server cannot hold every one. */
  updateHoldLabel() {
    if (!this.view.source.precomputedRequests) return;
    const sliders = [this.view.activeSecondary, this.rows.get("n")?.slider, ...Array.from(this.rows.values(), ({ slider }) => slider)];
    const slider = sliders.find((candidate) => candidate?.description.canRide);
    const heldFrame = slider && this.view.findRadiusFrame(this.#findHeldRadius(slider.id));
    if (!heldFrame) return;
    const button = this.modeSwitch.firstElementChild;
    setText(button, `hold r = ${heldFrame.text}`);
    // The button has the width of its longest label, so that the sliders beside it do not move.
    const lengths = this.listPrecomputedRadii(slider.id).map((r) => this.view.findRadiusFrame(r)?.text.length ?? 0);
    button.style.minWidth = `calc(${HOLD_LABEL_WIDTH_EM}em + ${Math.max(...lengths)}ch)`;
  }

  /** @param {boolean} isFollowingOptimum */
  #selectMode(isFollowingOptimum) {
    if (this.view.source.commitsAllSliders) this.view.source.sendReport?.({ isRiding: isFollowingOptimum });
    this.setFollowingOptimum(isFollowingOptimum);
  }

  /** @param {boolean} isFollowingOptimum */
  setFollowingOptimum(isFollowingOptimum) {
    this.isFollowingOptimum = isFollowingOptimum;
    for (const [j, button] of [...this.modeSwitch.children].entries()) button.setAttribute("aria-pressed", isFollowingOptimum === (j === 1));
    this.updateModeVisibility(isFollowingOptimum);
    if (!this.rows.size) return;
    this.view.activeSecondary?.showNearestStep();
    this.refreshStatus();
  }

  /** In the brief layout, hide the switch between fixed r and r* until `isRelevant` has been true once.
   * @param {boolean} [isRelevant] */
  updateModeVisibility(isRelevant = false) {
    this.#isModeRelevant ||= isRelevant;
    this.modeSwitch.classList.toggle("cv-unused", Boolean(this.view.source.isBrief) && !this.#isModeRelevant);
  }

  /** Update the rows to match `descriptions`. Elements persist across scenes, to preserve a drag and the focus.
   * @param {SliderDescription[]} descriptions */
  setScene(descriptions) {
    for (const [variable, { slider, node }] of this.rows) {
      if (descriptions.some((description) => description.along === variable)) continue;
      slider.cancelDrag();
      node.remove();
      this.rows.delete(variable);
    }
    for (const description of descriptions) {
      const row = this.rows.get(description.along) ?? this.#addRow(description);
      row.hasInteraction = row.node.matches(":hover, :focus-within") || row.slider.id === description.id && row.hasInteraction;
      row.slider.setDescription(description);
      row.slider.input.setAttribute("aria-label", description.label ?? "");
    }
  }

  /** @param {SliderDescription} description */
  #addRow({ along: variable, symbol, kind }) {
    const node = element("div", `cv cv-blue cv-${kind === "order" ? "orders" : kind}`);
    const label = element("span", "cv-value", node, "", { "aria-hidden": true });
    element("span", "", label).append(element("i", "", null, symbol), " = ");
    const input = element("input", "", element("div", "cv-track", node));
    const errorNode = element("span", "cv-problem", node, "", { role: "status" });
    input.dataset.testid = `${kind}-slider`;
    const row = { slider: new Slider(input, this.view), node, valueNode: element("b", "", label), errorNode, hasInteraction: false };
    const handleInteraction = (/** @type {Event} */ { type }) => {
      row.hasInteraction = true;
      if (type !== "input") this.view.sequences.failures.allowRetry(row.slider.id);
      this.view.source.requestSequences();
    };
    for (const type of ["pointerenter", "focusin", "input"]) node.addEventListener(type, handleInteraction);
    this.rows.set(variable, row);
    return row;
  }

  /** Move each slider into its container in `hosts`, or into `defaultHost` if the page has none.
   * @param {Record<string, HTMLElement | undefined>} hosts @param {HTMLElement} defaultHost */
  attachToHosts(hosts, defaultHost) {
    /** @type {[HTMLElement, HTMLElement | undefined][]} */
    const placements = [];
    const { commitsAllSliders, hosts: pageHosts } = this.view.source;
    for (const { node, slider } of this.rows.values()) {
      const { host = "", kind } = slider.description;
      if (kind === "nodes" && commitsAllSliders && !pageHosts?.[host]) node.remove(); // its host is in the More section
      else placements.push([node, hosts[host]]);
    }
    if ([...this.rows.values()].some(({ slider }) => slider.description.canRide)) placements.push([this.modeSwitch, hosts.order]);
    else this.modeSwitch.remove();
    for (const [node, host = defaultHost] of placements) {
      if (node.parentElement !== host) host.insertBefore(node, this.modeSwitch.parentElement === host ? this.modeSwitch : null);
    }
    defaultHost.classList.toggle("cv-crowded", defaultHost.querySelectorAll(".cv-blue").length > 1);
  }

  /** Set `movedSlider` to `step`, and reset all others to the scene's values.
   * @param {Slider | null} movedSlider @param {SliderStep} [step] */
  setPositions(movedSlider, step) {
    for (const { slider, node, valueNode } of this.rows.values()) {
      const { home: sceneStep = slider.step, symbol } = slider.description;
      slider.setStep((slider === movedSlider && step) || sceneStep);
      setText(valueNode, slider.step.text);
      node.classList.toggle("cv-away", slider.step.value !== sceneStep.value);
      slider.input.setAttribute("aria-valuetext", `${symbol} = ${slider.step.text}`);
    }
  }

  /** Show each slider's loading or error status, and request the missing frame sequences. */
  refreshStatus() {
    this.updateHoldLabel();
    for (const { slider, node, errorNode } of this.rows.values()) {
      const sequence = this.view.sequences.get(slider.id, this.getFixedRadius(slider));
      node.dataset.ready = String(Boolean(sequence?.stops.length));
      const failure = this.view.sequences.failures.getBySlider(slider.id).at(-1);
      const reason = sequence ? sequence.error : failure?.reason;
      errorNode.textContent = reason ? `No pictures follow this slider. ${reason}` : "";
      node.title = sequence || reason ? "" : "The pictures for this slider are on their way";
    }
    this.view.source.requestSequences();
  }

  /** The next missing frame sequence of each slider that the user has interacted with. @returns {SequenceRequest[]} */
  get neededRequests() {
    return [...this.rows.values()].flatMap(({ slider, hasInteraction }) => {
      const { id, canRide, refinements } = slider.description;
      const coarseRequest = { slider: id, held: this.getFixedRadius(slider), refinement: 0 };
      const requests = hasInteraction ? [coarseRequest] : [];
      if (hasInteraction && refinements) requests.push({ ...coarseRequest, refinement: 1 });
      if (hasInteraction && canRide) requests.push({ ...coarseRequest, held: this.isFollowingOptimum ? (this.view.frame?.r ?? null) : null });
      return requests.find((request) => this.view.sequences.shouldRequest(request)) ?? [];
    });
  }
}
