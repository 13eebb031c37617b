// @ts-check
// The app's data source for a live view: it fetches scenes and frame sequences, and turns the view's input into actions.

import { LiveView } from "../../live/static/live.js";
import { appRoot, onResize } from "../../live/static/panel/plot.js";
import { SequenceLoader } from "../../live/static/sequence-loader.js";
import { hub } from "./hub.js";
import { SceneLoader } from "./scene-loader.js";
import { FUNCTION_KEYS } from "./state/store.js";

/**
 * @import { InputReport } from "../../live/static/live.js"
 * @import { PageData, SceneResponse } from "./scene-loader.js"
 * @import { Bridge } from "./state/bridge.js"
 * @typedef {PageData & { scenePath: string, framesPath: string, plotly: string, commits: boolean, secret: string,
 *   isBrief: boolean, radius: { name: string, makesEntry: boolean } }} LiveViewData See `ui/live_view.py`.
 */

export class ServerSource {
  hosts = hub.hosts;
  commitsAllSliders = false;
  /** The pending actions all come from the view itself, which already shows their result. */
  #isShowingInput = false;
  #isReporting = false;
  #shownLayoutKey = "";
  #listenerController = new AbortController();
  /** @type {ResizeObserver | null} */
  #resizeObserver = null;

  /** @param {HTMLElement} root @param {Bridge} bridge @param {LiveViewData} data */
  constructor(root, bridge, data) {
    this.root = root;
    this.bridge = bridge;
    this.data = data;
    this.sceneLoader = new SceneLoader(new URL(data.scenePath, appRoot()), bridge, this, data);
    this.view = new LiveView(root, this);
    this.sequenceLoader = new SequenceLoader(new URL(data.framesPath, appRoot()), this.view);
    const options = { signal: this.#listenerController.signal };
    bridge.addEventListener("draft", () => this.#reload(), options);
    bridge.addEventListener("action", () => {
      const action = bridge.pendingState.actions.at(-1);
      if (action?.kind === "set" && FUNCTION_KEYS.some((key) => key in action.values)) this.sceneLoader.deferScriptRun();
      this.#reload();
    }, options);
  }

  /** Take the `data` of a script run. @param {LiveViewData} data */
  setData(data) {
    const { view } = this;
    this.data = data;
    this.commitsAllSliders = data.commits;
    view.setBrief(data.isBrief);
    // Controls that come and go above the view change the room that is left for it.
    const page = this.root.closest("[data-testid=stVerticalBlock]"); // null while it is being replaced
    this.#resizeObserver ??= page && onResize(page, () => view.panelGrid.fitToWindow());
    this.updateQuestion();
    if (data.viewToken === this.sceneLoader.shown.viewToken) view.panelGrid.redraw();
    this.sceneLoader.setPage(data);
    this.updateStatus();
  }

  /** Hide or reveal the answer to the lesson's question. The picture of a previous step keeps its state. */
  updateQuestion() {
    if (this.#shownLayoutKey === this.data.layoutKey) this.view.panelGrid.setQuestion(hub.isAnswered ? "" : this.data.secret);
  }

  #reload() {
    this.#isShowingInput = this.#isReporting && (this.sceneLoader.isCurrent || this.#isShowingInput);
    this.sceneLoader.reload();
  }

  /** @param {InputReport} report */
  sendReport(report) {
    const { name, makesEntry } = this.data.radius;
    this.#isReporting = true;
    if ("along" in report) this.bridge.dispatchAction({ kind: "slide", ...report, isLive: true });
    else if ("radius" in report) this.bridge.dispatchAction({ kind: "set", values: { [name]: report.radius }, position: report.position }, makesEntry);
    else this.bridge.dispatchAction({ kind: "set", values: { ride: report.isRiding ? "1" : "" } });
    this.#isReporting = false;
  }

  /** @param {SceneResponse} response */
  receiveResponse({ scene, frame, status, layoutKey, heading, address }) {
    const { view } = this;
    if (heading) this.#showDraftHeading(heading);
    if (!frame) return;
    if (!heading) this.bridge.showAddress(address);
    if (layoutKey !== this.#shownLayoutKey) view.resetSecondarySlider();
    this.#shownLayoutKey = layoutKey;
    this.updateQuestion();
    if (scene) {
      // A restarted server issues a new token for the same scene, and can serve the requests that failed meanwhile.
      for (const { id } of scene.sliders) view.sequences.failures.allowRetry(id);
      view.setScene(scene);
    }
    view.receiveReply(frame, status);
    view.panelGrid.fitToWindow();
    this.updateStatus();
  }

  /** @param {string} message */
  receiveError(message) {
    this.view.radiusControls.showError(message);
  }

  /** Show `heading` in place of the page's typeset formula, or restore that if it is null. @param {object | null} heading */
  #showDraftHeading(heading) {
    document.dispatchEvent(new CustomEvent("cauchyviz-draft", { detail: heading }));
  }

  updateStatus() {
    const { isCurrent, hasDraft, isPageCurrent } = this.sceneLoader;
    if (!hasDraft && isPageCurrent) this.#showDraftHeading(null);
    this.root.classList.toggle("cv-outdated-view", !isCurrent && !this.#isShowingInput);
    this.root.classList.toggle("cv-draft", hasDraft);
    this.requestSequences();
  }

  /** Fetch the frame sequences that the view needs, or none while its scene may be replaced. */
  requestSequences() {
    const { isCurrent, hasDraft, isLoading, shown } = this.sceneLoader;
    this.sequenceLoader.setRequests(isCurrent && !hasDraft ? this.view.neededRequests : [], shown.viewToken);
    this.root.toggleAttribute("data-loading", isLoading || this.sequenceLoader.isLoading);
  }

  destroy() {
    this.#listenerController.abort();
    this.sceneLoader.abort();
    this.sceneLoader.isCurrent = false;
    this.requestSequences();
    this.#showDraftHeading(null);
    this.#resizeObserver?.disconnect();
    this.view.destroy();
    this.root.remove();
  }
}
