// @ts-check
// Fetches the picture for the user's actions and for the text being typed, stage by stage. `ui/state/scene_response.py`
// is the server side. This module does not use the DOM.

import { postJson } from "../../live/static/post-json.js";

/**
 * @import { FrameMessage, Heading, Scene } from "../../live/static/messages.js"
 * @import { Bridge } from "./state/bridge.js"
 * @typedef {object} SceneResponse It has only a `heading` if the draft would be slow to compute.
 * @property {string} layoutKey See `get_layout_key`.
 * @property {string} viewToken
 * @property {string} address The URL of the state, relative to the app's root.
 * @property {Scene | null} scene Null if the browser has it already.
 * @property {FrameMessage} [frame]
 * @property {{ error: string, refused: string | null, isRiding: boolean | null }} status
 * @property {Heading} [heading] Describes the draft.
 * @typedef {{ viewToken: string, layoutKey: string, heard: number }} PageData What the last script run has laid out.
 * @typedef {object} SceneReceiver
 * @property {(response: SceneResponse) => void} receiveResponse
 * @property {(message: string) => void} receiveError
 * @property {() => void} updateStatus Called when `isLoading` or `isCurrent` may have changed.
 */

const TYPING_PAUSE_MS = 100;
const SCENE_RETRY_DELAYS_MS = [500, 2000]; // after each transient failure

const sleep = (/** @type {number} */ delayMs) => new Promise((resolve) => setTimeout(resolve, delayMs));
const waitForPaint = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

export class SceneLoader {
  /** The displayed scene. */
  shown = { viewToken: "", stage: 0, isComplete: false };
  /** The displayed picture reflects all actions and the draft. */
  isCurrent = false;
  /** @type {AbortController | null} That of the load in progress. */
  #controller = null;
  /** @type {(value?: unknown) => void} */
  #resumeAfterPage = () => {};
  /** @type {(value?: unknown) => void} Ends the deferral of the bridge's message. */
  #releaseMessage = () => {};

  /** @param {string | URL} url The route's URL. @param {Bridge} bridge @param {SceneReceiver} receiver @param {PageData} page */
  constructor(url, bridge, receiver, page) {
    this.url = url;
    this.bridge = bridge;
    this.receiver = receiver;
    this.page = page;
  }

  get isLoading() {
    return this.#controller !== null;
  }

  get hasDraft() {
    return Object.keys(this.bridge.draft).length > 0;
  }

  /** The last script run reflects all actions. */
  get isPageCurrent() {
    return this.bridge.isCurrent(this.page.heard);
  }

  /** Take the data of a script run. If it has another view without any action, as after a change of a file or a
   * restart of the server, load that view.
   * @param {PageData} page */
  setPage(page) {
    this.page = page;
    this.#resumeAfterPage();
    const isOutdated = !this.isCurrent || page.viewToken !== this.shown.viewToken;
    if (isOutdated && !this.isLoading && !this.hasDraft) this.reload();
  }

  /** Abort the load in progress, and load the picture for the current actions and draft. */
  async reload() {
    this.abort();
    const controller = new AbortController();
    [this.#controller, this.isCurrent] = [controller, false];
    this.receiver.updateStatus();
    await (this.hasDraft ? sleep(TYPING_PAUSE_MS) : null); // Even without a pause, calls in one task are merged.
    const errorMessage = await this.#loadStages(controller.signal);
    // An unfinished draft is no error. If the page reports the error itself, it removes this view, which aborts the load.
    if (errorMessage && !this.hasDraft) await this.#waitForPage(null, controller.signal);
    if (controller.signal.aborted) return;
    if (errorMessage && !this.hasDraft) this.receiver.receiveError(errorMessage);
    this.#controller = null;
    this.receiver.updateStatus();
  }

  /** Let the script run for the current action wait until the picture is complete. */
  deferScriptRun() {
    this.#releaseMessage();
    this.bridge.deferMessage(new Promise((resolve) => {
      this.#releaseMessage = resolve;
    }));
  }

  abort() {
    this.#controller?.abort();
    this.#controller = null;
    this.#resumeAfterPage();
  }

  /** Pass each missing stage to the receiver. Return the message of the error that ended the load, or "".
   * @param {AbortSignal} signal */
  async #loadStages(signal) {
    /** @type {Promise<unknown> | null} */
    let painted = null;
    // All stages use one input: once the page acknowledges an action, its rejection could no longer be reported.
    const input = { ...this.bridge.pendingState, draft: this.bridge.draft };
    while (!signal.aborted && !(this.isCurrent && this.shown.isComplete)) {
      const { content: response, error } = await this.#fetchStage(input, signal);
      if (!response) return error;
      await painted; // Drawing the next stage at once would delay the paint of the previous one.
      // A rejection appears only once the page has marked its history entry as redundant, so that Back skips it.
      if (response.frame) await this.#waitForPage(response.status.error ? null : response.layoutKey, signal);
      if (signal.aborted) break;
      const { scene, viewToken, frame } = response;
      if (scene) this.shown = { viewToken, stage: scene.stage, isComplete: scene.isComplete };
      this.isCurrent = Boolean(frame);
      this.receiver.receiveResponse(response);
      if (!frame) break;
      painted = waitForPaint();
      if (this.shown.isComplete) painted.then(this.#releaseMessage);
    }
    return "";
  }

  /** @param {object} input @param {AbortSignal} signal @returns {Promise<{ content?: SceneResponse, error: string }>} */
  async #fetchStage(input, signal) {
    const { viewToken: shownView, stage: shownStage } = this.shown;
    const body = { ...input, shownView, shownStage, isRefining: this.isCurrent };
    let result = await postJson(this.url, body, signal);
    for (const delayMs of SCENE_RETRY_DELAYS_MS) {
      if (!result.isTransient || signal.aborted || this.hasDraft) break;
      await sleep(delayMs);
      result = await postJson(this.url, body, signal);
    }
    return result;
  }

  /** Wait until the page has `layoutKey` or reflects all actions, so that a lesson's picture and text change together.
   * @param {string | null} layoutKey @param {AbortSignal} signal */
  async #waitForPage(layoutKey, signal) {
    while (!signal.aborted && this.page.layoutKey !== layoutKey && !this.isPageCurrent) {
      this.#releaseMessage();
      await new Promise((resolve) => {
        this.#resumeAfterPage = resolve;
      });
    }
  }
}
