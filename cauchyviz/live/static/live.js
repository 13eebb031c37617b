// @ts-check
// The live view shows the frame for the current slider position. It does no numerical computation: Python computes the
// frame of each slider step for exactly that value.

import { SecondarySliders } from "./secondary-sliders.js";
import { RadiusControls } from "./radius-controls.js";
import { PanelGrid } from "./panel-grid.js";
import { DragState } from "./drag.js";
import { openSweepDialog } from "./export/sweep-dialog.js";
import { CANCEL_INPUT_EVENT, COMMIT_INPUT_EVENT } from "./field.js";
import { parseRadius } from "./numbers.js";
import { element } from "./panel/plot.js";
import { SAVE_SWEEP_EVENT } from "./panel/save.js";
import { Presentation } from "./presentation.js";
import { FIRST_STAGE, Readout } from "./readout.js";
import { findClosest, SequenceCache } from "./frame-sequences.js";

/**
 * @import { Slider } from "./slider.js"
 * @import { FrameMessage, Scene, SliderStep, FrameSequence, SequenceRequest } from "./messages.js"
 * @typedef {{ radius: string, position?: number } | { along: string, value: number } | { isRiding: boolean }} InputReport
 * @typedef {object} FrameSource The provider of frame sequences: the server, or the exported page.
 * @property {() => void} requestSequences Called when `neededRequests` may have changed; responds via `receiveSequence`.
 * @property {(report: InputReport) => void} [sendReport] Receives user input; responds to the latest via `receiveReply`.
 * @property {boolean} [commitsAllSliders] Releasing any slider, not only that for r, updates the page state.
 * @property {boolean} [isBrief] Hide the controls that a first visit does not need.
 * @property {SequenceRequest[]} [precomputedRequests] The only requests that a page without a server can answer.
 * @property {Record<string, HTMLElement | undefined>} [hosts] The page's containers for sliders and extra panel rows.
 */

const MIN_JUMP_FRACTION = 0.05; // of the slider's length; a click at least this far away adds no visited range
const RADIUS_RELATIVE_TOLERANCE = 2 * Number.EPSILON; // JavaScript and Python may round 0.99*2pi differently
const ARROW_KEY_CONTROLS_SELECTOR = "input:not([type=checkbox]), textarea, select, [role=slider], [role=radio], [role=tab], [role=menu]";

/** @type {(symbol?: string, text?: string) => string} */
const describeReset = (symbol, text) => `${symbol} is back at ${text}: on this page, one slider moves at a time.`;

export class LiveView {
  /** @type {DragState<Slider>} */
  drag = new DragState();
  sequences = new SequenceCache();
  /** @type {Scene | null} */
  scene = null;
  /** @type {FrameMessage | null} The frame for the scene's f and n at the current r. */
  frame = null;
  /** @type {Slider | null} The secondary slider that has moved the view away from `frame`. */
  activeSecondary = null;
  /** @type {FrameMessage | null} */
  #shownFrame = null;
  /** @type {[views?: Record<string, object>, fallbackCaption?: string]} The panels' arguments for `#shownFrame`. */
  #shownOverrides = [];
  /** A result was due to be announced while the shown frame had no verdict yet. */
  #isAnnouncementPending = false;
  /** The last "cauchyviz-subject" event named an n or f other than the scene's. */
  #hasHeadingOverride = false;
  /** The last release was made by the user, not by the end of a sweep. */
  #isGoalAttempt = false;
  /** The active secondary slider was released on a step whose frame is still loading. */
  #isReleasePending = false;
  /** The radius of the last reply, for which the page computed its tables. */
  #repliedRadius = 0;
  /** The pointer or the keyboard focus has entered this scene, so r is likely to be moved. */
  #hasInteraction = false;
  /** @type {{ error: string, refused: string } | null} Input that the view rejected locally since the last action.
   * It was not sent to the server, so replies predate it and must not clear the error. */
  #localInputError = null;
  #listenerController = new AbortController();

  /** @param {HTMLElement} root @param {FrameSource} source */
  constructor(root, source) {
    this.root = root;
    this.source = source;
    root.classList.add("cv", "cv-live");
    root.replaceChildren();
    this.radiusControls = new RadiusControls(element("div", "cv-bar", root), this, this.#listenerController.signal);
    this.readout = new Readout(element("div", "cv-readout", root));
    this.panelGrid = new PanelGrid(element("div", "cv-rows", root), this);
    this.secondarySliders = new SecondarySliders(this);
    this.presentation = new Presentation(this, this.#listenerController.signal);
    this.liveRegion = element("p", "cv-unseen", root, "", { role: "status", "aria-live": "polite" });
    const options = { signal: this.#listenerController.signal };
    document.addEventListener("keydown", (event) => this.#handleKey(event), options);
    this.radiusControls.node.addEventListener("keydown", (event) => this.#submitShownRadius(event), { ...options, capture: true });
    document.addEventListener(COMMIT_INPUT_EVENT,
      () => this.drag.activeSlider?.inputMode !== "pointer" && this.drag.activeSlider?.commitDrag(), options);
    document.addEventListener(CANCEL_INPUT_EVENT, () => this.drag.activeSlider?.cancelDrag(), options);
    for (const type of [COMMIT_INPUT_EVENT, CANCEL_INPUT_EVENT]) document.addEventListener(type, () => this.#clearInputError(), options);
    // A drag that ends where it began fires no change event.
    const releasePointerDrag = () => setTimeout(() => this.drag.activeSlider?.inputMode === "pointer" && this.drag.activeSlider.commitDrag());
    window.addEventListener("pointerup", releasePointerDrag, options);
    this.panelGrid.node.addEventListener("pointercancel", releasePointerDrag);
    for (const type of ["pointermove", "pointerdown", "focusin"]) root.addEventListener(type, () => this.#recordInteraction(), options);
    document.addEventListener(SAVE_SWEEP_EVENT, (event) => {
      this.#recordInteraction(); // requests the remaining frames along r
      openSweepDialog(this, /** @type {CustomEvent<string>} */ (event).detail);
    }, options);
    window.addEventListener("resize", () => this.panelGrid.fitToWindow(), options);
  }

  #recordInteraction() {
    if (this.#hasInteraction) return;
    this.#hasInteraction = true;
    this.source.requestSequences();
  }

  /** Show `scene`. A later stage of the current scene changes only its panels. @param {Scene} scene */
  setScene(scene) {
    const isRefinement = scene.id === this.scene?.id && scene.stage > this.scene.stage;
    this.scene = scene;
    Object.assign(this.root.dataset, { stage: scene.stage, complete: scene.isComplete });
    if (isRefinement) {
      this.panelGrid.refineScene(scene);
      if (this.#shownFrame) this.panelGrid.showFrame(this.#shownFrame, ...this.#shownOverrides);
      return;
    }
    const [coarse, fine, ...secondary] = scene.sliders;
    const ids = scene.sliders.map(({ id }) => id);
    this.#isAnnouncementPending = false;
    this.#hasInteraction = this.root.matches(":hover, :focus-within");
    this.frame = this.#shownFrame = null;
    this.sequences.retainWhere((slider) => ids.includes(slider));
    this.radiusControls.coarseSlider.setDescription(coarse);
    this.radiusControls.fineSlider.setDescription(fine);
    this.secondarySliders.setScene(secondary);
    this.root.dataset.ready = "false";
    this.readout.setScene(scene);
    this.radiusControls.setScene(scene);
    this.panelGrid.setScene(scene);
    this.presentation.handleSceneChange();
  }

  /** @param {boolean} isBrief */
  setBrief(isBrief) {
    this.source.isBrief = isBrief;
    this.root.classList.toggle("cv-brief", isBrief);
    this.secondarySliders.updateModeVisibility();
  }

  attachToHosts() {
    const hosts = (!this.panelGrid.maximizedPanel && this.source.hosts) || {};
    this.secondarySliders.attachToHosts(hosts, this.radiusControls.node);
    this.panelGrid.attachExtraRows(hosts["further rows"]);
    this.panelGrid.fitToWindow();
  }

  /** The frame sequences that the source should load next. @returns {SequenceRequest[]} */
  get neededRequests() {
    const isRadiusMoving = this.drag.activeSlider && this.drag.activeSlider !== this.activeSecondary;
    if (!this.frame) return [];
    const isMissing = (/** @type {SequenceRequest} */ request) => this.sequences.shouldRequest(request);
    const { id, refinements } = this.radiusControls.coarseSlider.description;
    // The last refinement waits for an interaction. Without one, the others wait for the scene's last stage.
    const prefetchedCount = this.scene?.isComplete ? refinements : 1;
    const levelCount = this.#hasInteraction ? refinements + 1 : prefetchedCount;
    const levels = Array.from({ length: levelCount }, (_, refinement) => ({ slider: id, held: null, refinement }));
    const radiusRequests = levels.filter(isMissing).slice(0, 1);
    if (isRadiusMoving || this.drag.phase === "awaiting") return radiusRequests; // the others depend on r
    const fineRequest = { slider: this.radiusControls.fineSlider.id, held: this.radiusControls.fineCenterRadius, refinement: 0 };
    const fineRequests = this.radiusControls.isFineVisible ? [fineRequest].filter(isMissing) : [];
    return [...radiusRequests, ...fineRequests, ...this.secondarySliders.neededRequests];
  }

  /** Record that the source failed to load `request`, and schedule a retry.
   * @param {SequenceRequest} request @param {string} reason */
  recordFailure(request, reason) {
    this.sequences.failures.add(request, reason, () => this.source.requestSequences());
    this.secondarySliders.refreshStatus();
  }

  /** Cache `sequence`, the source's response to `request`, and update the sliders.
   * @param {SequenceRequest} request @param {FrameSequence} sequence */
  receiveSequence(request, sequence) {
    this.sequences.add(request, sequence);
    if (request.slider === this.radiusControls.coarseSlider.id) {
      this.root.dataset.ready = "true";
      this.panelGrid.prepareFrames(this.sequences.getFrames(request.slider));
    }
    if (this.frame && !this.radiusControls.fineSlider.inputMode) this.radiusControls.updateFineSlider(this.frame);
    if (this.frame) (this.drag.activeSlider ?? this.activeSecondary)?.showNearestStep();
    if (this.#isReleasePending) this.#completeRelease();
    this.secondarySliders.refreshStatus();
  }

  /** Apply `frame`, the source's current frame after it has processed all reports.
   * @param {FrameMessage} frame
   * @param {{ error?: string, refused?: string | null, isRiding?: boolean | null }} options */
  receiveReply(frame, { error = "", refused: rejectedText = null, isRiding: isFollowingOptimum = null } = {}) {
    // A later stage of the frame on screen replaces it, also during a drag that has no frames yet.
    if (this.#shownFrame?.stage && this.#shownFrame.r === frame.r && this.drag.activeSlider) {
      this.frame = frame;
      this.#renderFrame(frame);
    }
    const isPending = Boolean(this.drag.pendingSlider);
    const canShow = this.drag.acknowledgeReply();
    this.#repliedRadius = frame.r;
    const keepsSecondary = this.frame && this.activeSecondary && !isPending && !this.source.commitsAllSliders;
    if (canShow && !keepsSecondary) {
      this.#syncToFrame(frame);
      this.radiusControls.showError(this.#localInputError?.error ?? error, this.#localInputError?.refused ?? rejectedText);
      if (isPending && !error) this.#announceResult();
    } else if (this.drag.activeSlider === this.activeSecondary) {
      this.frame = frame; // it supplies the fixed radius
      this.activeSecondary?.showNearestStep();
      this.secondarySliders.refreshStatus();
    } else if (!this.frame) {
      // A new scene arrived during a drag; continue the drag in it.
      this.#showSceneFrame(frame);
      this.drag.activeSlider?.showNearestStep();
      this.secondarySliders.refreshStatus();
    }
    if (isFollowingOptimum !== null && isFollowingOptimum !== this.secondarySliders.isFollowingOptimum) {
      this.secondarySliders.setFollowingOptimum(isFollowingOptimum);
    }
  }

  /** The cached frames of the coarse and the fine slider for r. */
  get #radiusFrames() {
    return [...this.panelGrid.radiusFrames, ...this.sequences.getFrames(this.radiusControls.fineSlider.id)];
  }

  /** Return the cached frame at exactly `radius`, if there is one. @param {number | null | undefined} radius */
  findRadiusFrame(radius) {
    return this.#radiusFrames.find(({ r }) => r === radius);
  }

  /** Go to the radius `text`, which is a numeric expression or the label of a mark. @param {string} text */
  goToRadius(text) {
    if (this.drag.activeSlider?.inputMode === "keys") this.drag.activeSlider.commitDrag();
    this.drag.activeSlider?.cancelDrag();
    const mark = this.scene?.marks.find(({ label }) => label === text.trim());
    if (mark && this.panelGrid.questionId) {
      return this.#rejectInput(`${mark.label} would give the answer away. Answer first, or press Explain.`, text);
    }
    this.#isGoalAttempt = true;
    let r = Number.NaN;
    try {
      r = mark ? (mark.r ?? r) : parseRadius(text);
    } catch (error) {
      if (!this.source.sendReport) return this.radiusControls.showError(/** @type {Error} */ (error).message, text); // a server parses more expressions
    }
    const nearest = findClosest(this.#radiusFrames, (frame) => Math.abs(Math.log(frame.r / r)));
    const [low, high] = [this.panelGrid.radiusFrames[0], this.panelGrid.radiusFrames.at(-1)];
    const hasFrame = nearest && (this.source.sendReport ? nearest.r === r : high && r >= low.r && r <= high.r);
    if (hasFrame || this.source.sendReport) this.radiusControls.showError("");
    else this.radiusControls.showError(`This page holds radii from ${low.text} to ${high?.text}.`, text);
    if (this.source.sendReport) this.#sendReport(this.radiusControls.coarseSlider, { radius: text });
    if (!hasFrame) return;
    const isSubstitute = Math.abs(nearest.r / r - 1) > RADIUS_RELATIVE_TOLERANCE;
    const substitution = `No frame for r = ${text.trim()}; the nearest is ${nearest.text}.`;
    this.radiusControls.showNotice([isSubstitute && substitution, this.activeSecondary && this.#resetSecondary(nearest)].filter(Boolean).join(" "));
    this.#syncToFrame(nearest);
    if (isSubstitute) this.#isGoalAttempt = false; // The typed radius may have a different verdict than the nearest frame.
    if (isSubstitute) {
      this.#dispatchGoalAttempt(false, `r = ${text.trim()} is not judged: this page has no frame for it. Press Enter to try r = ${nearest.text}.`);
    }
    if (!this.source.sendReport) this.#announceResult();
  }

  /** Without a server, treat Enter in the unchanged field as a goal attempt with the displayed frame.
   * @param {KeyboardEvent} event */
  #submitShownRadius({ key, repeat, target }) {
    const { input } = this.radiusControls.radiusField;
    if (key !== "Enter" || repeat || target !== input || this.source.sendReport || input.value !== this.#shownFrame?.text) return;
    this.#isGoalAttempt = true;
    this.#announceResult();
  }

  /** @param {string} error @param {string} rejectedText */
  #rejectInput(error, rejectedText) {
    if (this.source.sendReport) this.#localInputError = { error, refused: rejectedText };
    this.radiusControls.showError(error, rejectedText);
  }

  #clearInputError() {
    this.#localInputError = null;
  }

  /** Return the steps that `slider` can move to, by keyboard if `isKeyboard` and otherwise by pointer.
   * @param {Slider} slider @param {boolean} isKeyboard */
  getSteps(slider, isKeyboard) {
    if (slider === this.radiusControls.fineSlider) return this.radiusControls.fineSteps;
    const fixedRadius = slider === this.radiusControls.coarseSlider ? null : this.secondarySliders.getFixedRadius(slider);
    const steps = this.sequences.getSteps(slider.description, fixedRadius, isKeyboard);
    // Skip rejected values: the page would revert them, so the arrow keys could never move past them.
    return isKeyboard && this.source.commitsAllSliders ? steps.filter(({ frame }) => !frame?.isRefused) : steps;
  }

  /** Prepare for `slider` to move: clear errors, and reset any other active secondary slider. @param {Slider} slider */
  activateSlider(slider) {
    this.#isAnnouncementPending = false;
    this.#clearInputError();
    this.radiusControls.showError("");
    const resetNotice = this.activeSecondary && this.activeSecondary !== slider && this.frame && this.#resetSecondary(this.frame);
    if (resetNotice) this.radiusControls.showNotice(resetNotice);
    if (!this.secondarySliders.rows.has(slider.description.along)) return;
    const fixedRadius = this.secondarySliders.getFixedRadius(slider);
    const fixedFrame = fixedRadius !== this.frame?.r && this.findRadiusFrame(fixedRadius);
    if (fixedFrame) {
      const hasOneRadius = this.secondarySliders.listPrecomputedRadii(slider.id).length === 1;
      const substitution = `This page cannot hold r = ${this.frame?.text}; the nearest that it can hold is ${fixedFrame.text}.`;
      this.#syncToFrame(fixedFrame);
      this.radiusControls.showNotice(hasOneRadius ? describeReset("r", fixedFrame.text) : substitution);
    }
    this.activeSecondary = slider;
    this.secondarySliders.updateModeVisibility(slider.description.canRide);
    this.secondarySliders.updateHoldLabel();
  }

  /** Reset the active secondary slider and show `frame`, since frames vary one variable at a time. Return a notice
   * if that discards the slider's value, which happens only without `commitsAllSliders`; otherwise return "".
   * @param {FrameMessage} frame */
  #resetSecondary(frame) {
    const { symbol, home: sceneStep } = this.activeSecondary?.description ?? {};
    const isValueDiscarded = !this.source.commitsAllSliders && this.activeSecondary?.step.value !== sceneStep?.value;
    this.#showSceneFrame(frame);
    return isValueDiscarded ? describeReset(symbol, sceneStep?.text) : "";
  }

  /** Return to the scene's values, to which a lesson's explanation refers. */
  resetSecondarySlider() {
    if (this.activeSecondary && this.frame) this.#showSceneFrame(this.frame);
  }

  /** @param {Slider} slider @param {SliderStep} step */
  showStep(slider, step) {
    const { frame } = step;
    if (slider === this.activeSecondary) {
      this.secondarySliders.setPositions(slider, step);
      const fallbackCaption = this.source.commitsAllSliders ? "Follows when the slider is let go" : "Stays as it was drawn";
      this.root.classList.toggle("cv-behind", !frame && step.value !== slider.description.home?.value);
      if (frame) this.#renderFrame(frame, this.sequences.get(slider.id, this.secondarySliders.getFixedRadius(slider))?.views, fallbackCaption);
    } else if (frame) {
      const isNear = this.frame && Math.abs((frame.at ?? 0) - (this.frame.at ?? 0)) < MIN_JUMP_FRACTION;
      const isJump = !slider.isContinuous && slider !== this.radiusControls.fineSlider && !isNear;
      if (this.panelGrid.questionId && this.frame && !isJump) this.panelGrid.addVisitedRange(this.frame, frame);
      this.#showSceneFrame(frame);
    }
  }

  /** @param {Slider} slider @param {SliderStep} step @param {boolean} wasSweep */
  commitStep(slider, step, wasSweep) {
    this.#isGoalAttempt = !wasSweep;
    if (slider !== this.activeSecondary) {
      if (this.source.sendReport) this.#sendReport(slider, { radius: String(step.value), position: step.frame?.at ?? step.at });
      if (step.frame) this.#syncToFrame(step.frame);
    } else if (this.source.commitsAllSliders) {
      this.#sendReport(slider, { along: slider.description.along, value: step.value });
    } else return this.#completeRelease();
    if (this.drag.phase === "idle") this.#announceResult(); // otherwise `receiveReply` announces it
    else if (step.frame) this.#evaluateGoal();
  }

  /** Announce the release of a secondary slider that the page does not commit. If its frame is still loading, the
   * slider keeps its position until that arrives. If its sequence has no frames, it returns to the scene's value. */
  #completeRelease() {
    const slider = this.activeSecondary;
    this.#isReleasePending = false;
    if (!slider || this.drag.activeSlider) return;
    if (!slider.step.frame) {
      const sequence = this.sequences.get(slider.id, this.secondarySliders.getFixedRadius(slider));
      this.#isReleasePending = Boolean(this.source.sendReport) && !sequence?.isWhole;
      if (this.#isReleasePending) return;
      if (this.frame) this.#syncToFrame(this.frame);
    }
    if (this.drag.phase === "idle") this.#announceResult();
    else if (slider.step.frame) this.#evaluateGoal();
  }

  /** The current slider values, such as "a = 1.2, r = 1.5". */
  get #sliderValues() {
    return `${this.activeSecondary ? `${this.activeSecondary.description.symbol} = ${this.activeSecondary.step.text}, ` : ""}r = ${this.#shownFrame?.text}`;
  }

  /** Evaluate the lesson's goal. Called on a release or an entered value, never during a drag. */
  #evaluateGoal() {
    const { meetsGoal, goalNote = "" } = this.#shownFrame?.readout ?? {};
    if (this.#isGoalAttempt) this.#dispatchGoalAttempt(Boolean(meetsGoal), goalNote);
  }

  /** @param {boolean} isMet @param {string} note */
  #dispatchGoalAttempt(isMet, note) {
    if (this.#shownFrame?.readout.meetsGoal === undefined) return;
    const detail = { isMet, sliderValues: this.#sliderValues, note };
    this.root.dispatchEvent(new CustomEvent("cauchyviz-goal", { bubbles: true, detail }));
  }

  /** Report the result of a release to screen readers and to the lesson. */
  #announceResult() {
    this.#isAnnouncementPending = this.#shownFrame?.stage === FIRST_STAGE;
    if (this.#isAnnouncementPending) return;
    this.#evaluateGoal();
    const { bar: digitBar, sentence, meetsGoal, goalNote } = this.#shownFrame?.readout ?? {};
    const verdict = (this.panelGrid.isPartShown("verdict") || this.#shownFrame?.isRefused) && sentence;
    const digitsText = this.panelGrid.isPartShown("digits") && digitBar?.spoken;
    const goalText = meetsGoal && this.#isGoalAttempt && "The goal is met.";
    this.liveRegion.textContent = [`${this.#sliderValues}.`, digitsText, verdict, goalText, goalNote].filter(Boolean).join(" ");
  }

  /** @param {Slider} slider @param {InputReport} report */
  #sendReport(slider, report) {
    this.drag.markPending(slider);
    this.source.sendReport?.(report);
  }

  /** Show `frame`, which has the scene's f and n, and move all sliders to it. @param {FrameMessage} frame */
  #syncToFrame(frame) {
    this.#showSceneFrame(frame);
    this.radiusControls.updateFineSlider(frame);
    if (this.source.sendReport) {
      this.sequences.retainWhere((_, fixedRadius) => [null, frame.r, this.radiusControls.fineCenterRadius].includes(fixedRadius));
    }
    this.secondarySliders.refreshStatus();
  }

  /** @param {FrameMessage} frame */
  #showSceneFrame(frame) {
    if (this.activeSecondary || !this.frame) this.secondarySliders.setPositions(null);
    this.root.classList.toggle("cv-behind", false);
    this.root.classList.toggle("cv-other-radius", frame.r !== this.#repliedRadius);
    [this.frame, this.activeSecondary] = [frame, null];
    this.radiusControls.coarseSlider.setStep({ at: frame.at ?? 0, value: frame.r });
    this.#renderFrame(frame);
  }

  /** @param {FrameMessage} frame @param {Record<string, object>} [views] @param {string} [fallbackCaption] */
  #renderFrame(frame, views, fallbackCaption) {
    this.radiusControls.showFrame(frame);
    if (frame === this.#shownFrame) return;
    this.#shownFrame = frame;
    this.#shownOverrides = [views, fallbackCaption];
    if (this.liveRegion.firstChild) this.liveRegion.replaceChildren(); // the announcement described the previous frame
    this.root.classList.toggle("cv-blue-shown", Boolean(views));
    // The scale of r belongs to the scene's f, whose R may differ from this frame's.
    this.root.classList.toggle("cv-parameter-shown", Boolean(views) && this.activeSecondary?.description.kind === "parameter");
    this.root.classList.toggle("cv-riding", frame.r !== this.frame?.r);
    this.root.classList.toggle("cv-refused", Boolean(frame.isRefused));
    this.readout.show(frame);
    if (frame.subject || this.#hasHeadingOverride) {
      this.root.dispatchEvent(new CustomEvent("cauchyviz-subject", { bubbles: true, detail: frame.subject }));
    }
    this.#hasHeadingOverride = Boolean(frame.subject);
    this.panelGrid.showFrame(frame, views, fallbackCaption);
    if (this.#isAnnouncementPending && this.drag.phase === "idle") this.#announceResult();
  }

  /** Handle document keys: Escape restores the grid; ← and → move r unless the focused control uses them.
   * @param {KeyboardEvent} event */
  #handleKey(event) {
    if (event.key === "Escape" && this.panelGrid.maximizedPanel) this.panelGrid.maximizePanel(null);
    const isControlTarget = event.target instanceof Element && event.target.closest(ARROW_KEY_CONTROLS_SELECTOR);
    if (!["ArrowLeft", "ArrowRight"].includes(event.key) || isControlTarget || !this.frame) return;
    this.#recordInteraction();
    this.radiusControls.coarseSlider.handleKey(event);
  }

  destroy() {
    this.drag.activeSlider?.cancelDrag();
    this.#listenerController.abort();
    this.secondarySliders.setScene([]);
    this.secondarySliders.modeSwitch.remove();
    this.panelGrid.clear();
  }
}
