// @ts-check
// Pointer, keyboard and sweep input for a slider over any frame sequence. The slider is independent of the source and
// the content of its frames.

import { findClosest } from "./frame-sequences.js";

/**
 * @import { DragState } from "./drag.js"
 * @import { SliderDescription, SliderStep } from "./messages.js"
 * @typedef {object} SliderOwner
 * @property {DragState<Slider>} drag
 * @property {(slider: Slider, isKeyboard: boolean) => SliderStep[]} getSteps
 * @property {(slider: Slider) => void} activateSlider Called before the slider starts to move.
 * @property {(slider: Slider, step: SliderStep) => void} showStep
 * @property {(slider: Slider, step: SliderStep, wasSweep: boolean) => void} commitStep
 */

const ARROW_DIRECTIONS = /** @type {Record<string, number>} */ ({ ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 });
const SHIFT_STEP_COUNT = 10; // steps per arrow key press with Shift
const KEY_RELEASE_DELAY_MS = 300; // this long without a key press counts as a release
export const SWEEP_DURATION_SECONDS = 12;
const REDUCED_MOTION_INTERVAL_MS = 1000; // between the frames of a sweep under prefers-reduced-motion

export class Slider {
  /** @type {SliderDescription} */
  description = { id: "", along: "", stops: [], canRide: false, refinements: 0 };
  /** The current step. @type {SliderStep} */
  step = { at: 0, value: 0 };
  /** @type {"" | "pointer" | "keys" | "sweep"} The input that drives the current drag; "" if there is none. */
  inputMode = "";
  /** The slider has moved since the drag began, so the next step is not a jump. */
  isContinuous = false;
  /** @type {((step: SliderStep) => number) | null} A step's distance from the target; null if the thumb is the target. */
  #getDistance = null;
  #releaseTimer = 0;

  /** @param {HTMLInputElement} input @param {SliderOwner} owner */
  constructor(input, owner) {
    this.input = input;
    this.owner = owner;
    Object.assign(input, { type: "range", min: 0, max: 1, step: "any" });
    input.oninput = () => this.dragByPointer();
    input.onchange = () => this.commitDrag();
    input.onkeydown = (event) => this.handleKey(event);
  }

  get id() {
    return this.description.id;
  }

  /** Set `description`. A drag in progress continues in the new scene. @param {SliderDescription} description */
  setDescription(description) {
    this.description = description;
  }

  /** Set the current `step`. The thumb moves to it unless the thumb's own position drives the drag.
   * @param {SliderStep} step */
  setStep(step) {
    this.step = step;
    if (!this.inputMode || this.#getDistance) this.input.valueAsNumber = step.at;
  }

  /** @param {"pointer" | "keys" | "sweep"} inputMode @param {((step: SliderStep) => number) | null} getDistance */
  #beginDrag(inputMode, getDistance) {
    if (inputMode !== this.inputMode) {
      this.owner.drag.activeSlider?.cancelDrag();
      this.owner.activateSlider(this);
      this.isContinuous = inputMode !== "pointer";
    }
    [this.inputMode, this.#getDistance] = [inputMode, getDistance];
    this.owner.drag.beginDrag(this);
  }

  /** Handle a pointer drag of the thumb or, with `getDistance`, of a circle in a figure.
   * @param {((step: SliderStep) => number) | null} getDistance */
  dragByPointer(getDistance = null) {
    const position = this.input.valueAsNumber;
    this.#beginDrag("pointer", getDistance);
    if (!getDistance) this.input.valueAsNumber = position;
    requestAnimationFrame(() => this.inputMode && this.showNearestStep());
  }

  /** Show the step nearest to the target. After a release, the slider keeps its position when frames arrive. */
  showNearestStep() {
    const position = this.inputMode ? this.input.valueAsNumber : this.step.at;
    const steps = this.owner.getSteps(this, this.inputMode === "keys" || !this.inputMode);
    const step = findClosest(steps, this.#getDistance ?? ((candidate) => Math.abs(candidate.at - position)));
    if (!step) return;
    this.setStep(step);
    this.owner.showStep(this, step);
    this.isContinuous = true;
  }

  /** End the drag without committing its value. */
  cancelDrag() {
    clearTimeout(this.#releaseTimer);
    if (this.inputMode) this.owner.drag.endDrag();
    [this.inputMode, this.#getDistance] = ["", null];
    this.input.dispatchEvent(new Event("cauchyviz-drop"));
  }

  commitDrag() {
    if (!this.inputMode) return;
    const wasSweep = this.inputMode === "sweep";
    this.showNearestStep();
    this.cancelDrag();
    this.owner.commitStep(this, this.step, wasSweep);
  }

  /** @param {KeyboardEvent} event */
  handleKey(event) {
    const direction = ARROW_DIRECTIONS[event.key];
    if (!direction || event.altKey || event.metaKey || event.ctrlKey) return;
    event.preventDefault();
    const stepsAhead = this.owner.getSteps(this, true).filter(({ value }) => (value - this.step.value) * direction > 0);
    const stepCount = Math.min(event.shiftKey ? SHIFT_STEP_COUNT : 1, stepsAhead.length);
    const nextStep = stepsAhead.at(direction > 0 ? stepCount - 1 : -stepCount);
    if (!nextStep) return;
    this.#beginDrag("keys", ({ value }) => Math.abs(value - nextStep.value));
    this.showNearestStep();
    clearTimeout(this.#releaseTimer);
    this.#releaseTimer = setTimeout(() => this.commitDrag(), KEY_RELEASE_DELAY_MS);
  }

  /** Move back and forth until the drag is committed or cancelled. */
  startSweep() {
    const [startPosition, startTime] = [this.step.at, performance.now()];
    const intervalMs = matchMedia("(prefers-reduced-motion: reduce)").matches ? REDUCED_MOTION_INTERVAL_MS : 1;
    const advanceSweep = (/** @type {number} */ now) => {
      if (this.inputMode !== "sweep") return;
      const seconds = (intervalMs * Math.floor(Math.max(now - startTime, 0) / intervalMs)) / 1000;
      this.input.valueAsNumber = 1 - Math.abs(1 - ((startPosition + seconds / SWEEP_DURATION_SECONDS) % 2));
      this.showNearestStep();
      requestAnimationFrame(advanceSweep);
    };
    this.#beginDrag("sweep", null);
    requestAnimationFrame(advanceSweep);
  }
}
