// @ts-check
// The panels of a live view: their rows, the maximized panel, and the parts hidden during a lesson's question.

import { Panel } from "./panel/panel.js";
import { element } from "./panel/plot.js";
import { SubtractionPanel } from "./panel/subtraction.js";

/** @import { LiveView } from "./live.js" */
/** @import { FrameMessage, Scene } from "./messages.js" */

const ALWAYS_HIDDEN_PARTS = ["answer", "radii", "verdict"];

/** @param {string} name @param {HTMLElement} row @param {PanelGrid} panelGrid @returns {Panel} */
export function createPanel(name, row, panelGrid) {
  return new (name === "subtraction" ? SubtractionPanel : Panel)(name, row, panelGrid);
}

export class PanelGrid {
  /** @type {Map<string, Panel>} */
  panels = new Map();
  /** @type {Panel | null} */
  maximizedPanel = null;
  /** @type {FrameMessage[][]} The radius ranges dragged over, each as its first and last frame. */
  visitedRanges = [];
  /** @type {FrameMessage[]} The frames along r, which the panels prepare for a drag. */
  radiusFrames = [];
  questionId = "";
  /** @type {string[]} The readout parts that the current question hides. */
  hiddenParts = [];
  #lastQuestionId = "";
  #layoutKey = "";
  /** @type {HTMLElement[]} */
  #rows = [];
  /** @type {Element[]} */
  #inertElements = [];

  /** @param {HTMLElement} node @param {LiveView} view */
  constructor(node, view) {
    this.node = node;
    this.view = view;
  }

  /** @param {Scene} scene */
  setScene({ rows, panels, title, formula }) {
    if (this.#layoutKey !== JSON.stringify(rows)) {
      this.#layoutKey = JSON.stringify(rows);
      this.clear();
      this.maximizePanel(null);
      for (const names of rows) {
        const row = element("div", "cv cv-row", this.node);
        this.#rows.push(row);
        row.style.setProperty("--cv-count", names.length);
        for (const name of names) this.panels.set(name, createPanel(name, row, this));
      }
    }
    this.view.attachToHosts();
    this.radiusFrames = [];
    this.#updateHiddenParts();
    for (const [name, panel] of this.panels) panel.setFigure(panels[name], title, formula);
  }

  /** Add what `scene`, a later stage of the current scene, has changed in the panels. @param {Scene} scene */
  refineScene({ panels, title, formula }) {
    for (const [name, panel] of this.panels) {
      if (panel.hasCurrentFigure) panel.setViews(panels[name].views);
      else panel.setFigure(panels[name], title, formula);
    }
  }

  /** Show `frame` in all panels. `views` replace the static figures; a panel with no data in `frame` shows
   * `fallbackCaption`.
   * @param {FrameMessage} frame @param {Record<string, object>} views */
  showFrame(frame, views = {}, fallbackCaption = "") {
    for (const [name, panel] of this.panels) {
      if (!panel.hasCurrentFigure || (frame.stage && !(name in frame.curves))) continue; // its stage has not arrived
      panel.setPending(false);
      panel.standIn(views[name]);
      panel.show(frame, fallbackCaption);
    }
  }

  /** @param {FrameMessage[]} frames */
  prepareFrames(frames) {
    this.radiusFrames = frames;
    for (const panel of this.panels.values()) panel.prepare();
  }

  /** Hide the answer to the question `questionId`; "" reveals it. `visitedRanges` is reset when a different question
   * starts.
   * @param {string} questionId */
  setQuestion(questionId) {
    if (questionId === this.questionId) return;
    if (questionId && questionId !== this.#lastQuestionId) this.visitedRanges = [];
    [this.questionId, this.#lastQuestionId] = [questionId, questionId || this.#lastQuestionId];
    this.view.root.classList.toggle("cv-secret", Boolean(questionId));
    if (questionId && this.view.secondarySliders.isFollowingOptimum) this.view.secondarySliders.setFollowingOptimum(false);
    this.#updateHiddenParts();
    if (this.view.frame && !this.view.activeSecondary) this.view.radiusControls.showFrame(this.view.frame);
    for (const panel of this.panels.values()) panel.offerViews();
  }

  #updateHiddenParts() {
    this.hiddenParts = this.questionId ? [...ALWAYS_HIDDEN_PARTS, ...(this.view.scene?.secret ?? [])] : [];
    this.view.root.dataset.withheld = this.hiddenParts.join(" ");
  }

  /** Return whether any of the readout `parts` is hidden, so that figures must omit whatever reveals it.
   * @param {string[]} [parts] */
  isAnyPartHidden(parts = []) {
    return parts.some((part) => this.hiddenParts.includes(part) || this.view.scene?.untold.includes(part));
  }

  /** Return whether the readout currently shows `part`. @param {string} part */
  isPartShown(part) {
    return Boolean(this.view.scene?.readout.includes(part)) && !this.hiddenParts.includes(part);
  }

  /** Add the radius range between `from` and `to` to `visitedRanges`, merging overlaps.
   * @param {FrameMessage} from @param {FrameMessage} to */
  addVisitedRange(from, to) {
    const compareRadii = (/** @type {FrameMessage} */ a, /** @type {FrameMessage} */ b) => a.r - b.r;
    const [low, high] = [from, to].sort(compareRadii);
    const overlaps = (/** @type {FrameMessage[]} */ [start, end]) => start.r <= high.r && end.r >= low.r;
    const endpoints = [low, high, ...this.visitedRanges.filter(overlaps).flat()].sort(compareRadii);
    this.visitedRanges = [...this.visitedRanges.filter((range) => !overlaps(range)), [endpoints[0], endpoints[endpoints.length - 1]]];
  }

  /** Make `maximizedPanel` fill the window; null restores the grid. @param {Panel | null} maximizedPanel */
  maximizePanel(maximizedPanel) {
    this.maximizedPanel = maximizedPanel;
    this.view.root.classList.toggle("cv-large", Boolean(maximizedPanel));
    for (const panel of this.panels.values()) panel.setLarge(panel === maximizedPanel);
    this.view.attachToHosts();
    this.#setBackgroundInert(Boolean(maximizedPanel));
  }

  /** Set `inert` on everything outside the live view, so that content behind a maximized panel cannot get the focus.
   * @param {boolean} isInert */
  #setBackgroundInert(isInert) {
    for (const node of this.#inertElements.splice(0)) node.toggleAttribute("inert", false);
    for (let node = this.view.root; isInert && node.parentElement && node !== document.body; node = node.parentElement) {
      this.#inertElements.push(...[...node.parentElement.children].filter((sibling) => sibling !== node && !sibling.hasAttribute("inert")));
    }
    for (const node of this.#inertElements) node.toggleAttribute("inert", true);
  }

  /** Move all rows but the first into `host`, the page's container for them if it has one.
   * @param {HTMLElement} [host] */
  attachExtraRows(host = this.node) {
    for (const row of this.#rows.slice(1)) if (row.parentElement !== host) host.append(row);
  }

  /** Size the first row of panels to end at the bottom of the window. */
  fitToWindow() {
    let top = this.node.getBoundingClientRect().top;
    for (let node = this.node.parentElement; node && !this.maximizedPanel; node = node.parentElement) top += node.scrollTop;
    this.view.root.style.setProperty("--cv-room", `${Math.floor(window.innerHeight - top - 2)}px`);
  }

  redraw() {
    this.fitToWindow();
    for (const panel of this.panels.values()) panel.draw();
  }

  clear() {
    this.#setBackgroundInert(false);
    for (const panel of this.panels.values()) panel.destroy();
    this.panels.clear();
    for (const row of this.#rows.splice(0)) row.remove();
  }
}
