// @ts-check
// The browser side of the bridge. Every action goes through `dispatchAction`, so actions are totally ordered.

import { CANCEL_INPUT_EVENT, COMMIT_INPUT_EVENT } from "../../../live/static/field.js";
import { appRoot } from "../../../live/static/panel/plot.js";
import { HistoryManager } from "./history-manager.js";
import { Store } from "./store.js";

/** @import { Action, Message, Reply } from "./store.js" */
/** @import { HistoryEntry } from "./history-manager.js" */

// Messages are delayed during a click for at most this long. A field blurs on pointerdown, and the reply to that could
// move the button before pointerup.
const CLICK_TIMEOUT_MS = 250;
const MAX_DEFERRAL_MS = 500; // see `deferMessage`
const REPLY_TIMEOUT_MS = 3000; // after this, the next message is sent without waiting for the reply
const MAX_RETRY_COUNT = 2; // for a message that gets no reply
const SCRIPT_RUNNING_SELECTOR = "[data-test-script-state=running], [data-test-script-state=rerunRequested]";
const CLICKABLE_SELECTOR = "button, input[type=radio], input[type=checkbox]";
const CLICK_TOLERANCE_PIXELS = 10; // moving the pointer further cancels the click

/** Capture the pointer on a pressed button, so that it gets the click even if the reply to an earlier action moves
 * it.
 * @param {PointerEvent} pressEvent */
function capturePointerOnButton(pressEvent) {
  const button = pressEvent.target instanceof Element && pressEvent.target.closest(CLICKABLE_SELECTOR);
  if (!(button instanceof HTMLElement) || button.closest("select")) return;
  button.setPointerCapture(pressEvent.pointerId);
  button.onpointermove = ({ clientX, clientY, pointerId }) => {
    if (Math.hypot(clientX - pressEvent.clientX, clientY - pressEvent.clientY) > CLICK_TOLERANCE_PIXELS) button.releasePointerCapture(pointerId);
  };
}

/** Set `inert` on the page. Used during navigation, when text typed into the old page's controls would be lost.
 * @param {boolean} isInert */
function setPageInert(isInert) {
  document.querySelector("[data-testid=stMainBlockContainer]")?.toggleAttribute("inert", isInert);
}

export class Bridge extends EventTarget {
  /** @type {Record<string, string>} The uncommitted text of a field, by state key. It is no part of the state. */
  draft = {};
  #store = new Store();
  #rootUrl = appRoot();
  #isArrowKey = false; // whether the last key or pointer press was an arrow key
  #clickTimer = 0; // nonzero while a click is in progress
  #deferralCount = 0;
  #hasUnsentActions = false;
  #retryCount = 0; // of the last message
  /** @type {{ number: number, timer: number } | null} The message in flight. */
  #pendingMessage = null;
  /** @type {string | undefined} The name of the displayed page. */
  #currentPage;

  /** @param {Record<string, string>} paths URL paths by page name. @param {(message: Message) => void} send */
  constructor(paths, send) {
    super();
    this.paths = paths;
    this.send = send;
    this.#currentPage = this.#findPageName(location);
    this.historyManager = new HistoryManager(this.#store, (entry) => this.#restoreEntry(entry));
    this.historyManager.restoreAfterReload();
    window.addEventListener("keydown", ({ key }) => this.#recordKeyPress(key), true);
    window.addEventListener("pointerdown", () => this.#beginClick(), true);
    window.addEventListener("pointerdown", capturePointerOnButton, true);
    window.addEventListener("click", (event) => this.#endClick(event), true);
  }

  /** Return whether server data with `acknowledgedSequence` reflects all of the user's actions.
   * @param {number} acknowledgedSequence */
  isCurrent(acknowledgedSequence) {
    return acknowledgedSequence === this.#store.sequenceNumber;
  }

  /** The state and the actions since, for the scene route. Before the first reply, the URL supplies the state. */
  get pendingState() {
    const { state, actions } = this.#store;
    return { state, actions: state ? [...actions] : [this.#createOpenAction(), ...actions] };
  }

  /** Record that the field `key` has the uncommitted `text`, or none if that is null, and dispatch a "draft" event.
   * @param {string} key @param {string | null} text */
  setDraft(key, text) {
    if (text === null && !(key in this.draft)) return;
    this.draft = text === null ? {} : { [key]: text };
    this.dispatchEvent(new Event("draft"));
  }

  get isServerRunning() {
    return Boolean(document.querySelector(SCRIPT_RUNNING_SELECTOR));
  }

  /** Record `action` in the store and the browser history, and send it to the server.
   * @param {Action} action @param {boolean} addsHistoryEntry */
  dispatchAction(action, addsHistoryEntry = true) {
    if (this.historyManager.isNavigationPending) return; // Streamlit removed a field after Back, which cancels its text
    document.dispatchEvent(new Event(COMMIT_INPUT_EVENT)); // input in progress is ordered before this action
    this.#store.addAction(action);
    this.historyManager.recordAction(addsHistoryEntry, this.#isArrowKey);
    if (action.kind === "set" && (action.values.page ?? this.#currentPage) !== this.#currentPage) setPageInert(true);
    this.#queueMessage();
  }

  /** Send no message until `promise` resolves or `MAX_DEFERRAL_MS` have passed. A script run and its rendering would
   * compete for the processor with the picture.
   * @param {Promise<unknown>} promise */
  async deferMessage(promise) {
    this.#deferralCount += 1;
    await Promise.race([promise, new Promise((resolve) => setTimeout(resolve, MAX_DEFERRAL_MS))]);
    this.#deferralCount -= 1;
    this.#flushMessage();
  }

  /** Show the URL that the pending actions lead to ahead of their reply, so that it matches the picture.
   * @param {string} address */
  showAddress(address) {
    const { state, isSettled } = this.#store;
    if (state && !isSettled && !this.historyManager.isNavigationPending) this.historyManager.completeEntry(new URL(address, this.#rootUrl));
  }

  /** @param {Reply} reply */
  receiveReply(reply) {
    const isFullyAcknowledged = this.#store.applyReply(reply);
    if (reply.heard === this.#pendingMessage?.number) this.#stopAwaitingReply();
    if (!isFullyAcknowledged) return;
    const url = new URL(reply.address, this.#rootUrl);
    this.historyManager.completeEntry(url);
    this.#currentPage = this.#findPageName(url);
    setPageInert(false);
  }

  #queueMessage() {
    this.#hasUnsentActions = true;
    this.#retryCount = 0;
    this.dispatchEvent(new Event("action"));
    this.#flushMessage();
  }

  /** Send the unsent actions, with at most one message in flight. With two, the end of the first run can evict an
   * entry of Streamlit's browser cache that the second relies on, which breaks the connection. */
  #flushMessage() {
    if (!this.#hasUnsentActions || this.#clickTimer || this.#deferralCount || this.#pendingMessage) return;
    this.#hasUnsentActions = false;
    this.#pendingMessage = { number: this.#store.sequenceNumber, timer: setTimeout(() => this.#handleReplyTimeout(), REPLY_TIMEOUT_MS) };
    this.send(this.#store.message);
  }

  /** Resend the message if the server is idle and has not replied. Streamlit can lose a message, for example one
   * sent together with its own on Back. Resending is safe, since the server is stateless. */
  #handleReplyTimeout() {
    if (this.#pendingMessage && !this.#hasUnsentActions && this.isServerRunning) {
      this.#pendingMessage.timer = setTimeout(() => this.#handleReplyTimeout(), REPLY_TIMEOUT_MS);
      return;
    }
    if (!this.#hasUnsentActions && this.#retryCount < MAX_RETRY_COUNT) {
      this.#hasUnsentActions = true;
      this.#retryCount += 1;
    }
    this.#stopAwaitingReply();
  }

  #stopAwaitingReply() {
    clearTimeout(this.#pendingMessage?.timer);
    this.#pendingMessage = null;
    this.#flushMessage();
  }

  /** @param {string} key */
  #recordKeyPress(key) {
    if (key !== "Shift") this.#isArrowKey = Boolean(key?.startsWith("Arrow"));
  }

  #beginClick() {
    this.#isArrowKey = false;
    clearTimeout(this.#clickTimer);
    this.#clickTimer = setTimeout(() => this.#stopAwaitingClick(), CLICK_TIMEOUT_MS);
  }

  #stopAwaitingClick() {
    clearTimeout(this.#clickTimer);
    this.#clickTimer = 0;
    this.#flushMessage();
  }

  /** @param {MouseEvent} event */
  #endClick(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    setTimeout(() => this.#stopAwaitingClick()); // after the click's own handlers have run
    if (!(target instanceof Element) || ctrlKey || metaKey || shiftKey) return;
    const link = target.closest("a[href]:not([target=_blank], [href^='#'], [download])");
    const page = link instanceof HTMLAnchorElement && this.#findPageName(link);
    const values = page && link.matches(".cv-link") ? Object.fromEntries(new URLSearchParams(link.search)) : {};
    if (page) this.dispatchAction({ kind: "set", values: { ...values, page } });
    if (page && link.matches("[data-testid=stTopNavLink], .cv-link")) {
      // Prevent Streamlit from sending its own message. Clicks on links in a menu still propagate, so that it closes
      // the menu.
      event.preventDefault();
      event.stopPropagation();
    }
    if (target.closest(".st-key-take-away")) document.dispatchEvent(new Event(COMMIT_INPUT_EVENT)); // stops a sweep at its current position
  }

  /** Return the name of the app's page at `url`, or undefined if there is none.
   * @param {{ origin: string, pathname: string }} url */
  #findPageName({ origin, pathname }) {
    const stripTrailingSlash = (/** @type {string} */ text) => text.replace(/\/$/, "");
    return Object.keys(this.paths).find((name) =>
      stripTrailingSlash(new URL(`./${this.paths[name]}`, this.#rootUrl).href) === stripTrailingSlash(origin + pathname));
  }

  /** @returns {Action} */
  #createOpenAction() {
    return { kind: "open", page: this.#findPageName(location) ?? "", query: Object.fromEntries(new URLSearchParams(location.search)) };
  }

  /** Restore the store from a history entry. An unsettled entry has a stale URL, so its actions are resent.
   * @param {HistoryEntry} entry */
  #restoreEntry({ state, actions, isSettled }) {
    document.dispatchEvent(new Event(CANCEL_INPUT_EVENT));
    this.#store.restoreState(state, isSettled ? [this.#createOpenAction()] : actions);
    this.#isArrowKey = false;
    if (this.#findPageName(location) !== this.#currentPage) setPageInert(true);
    this.#queueMessage();
  }
}
