// @ts-check
// The only writer of the URL and the browser history.
//
// Each action gets its entry immediately, so that Back undoes it even before the server replies. The entry holds the
// store's state and actions; its URL is set when the server returns the resulting state.

/**
 * @import { Action, Store } from "./store.js"
 * @typedef {object} HistoryEntry
 * @property {object | null} state
 * @property {Action[]} actions
 * @property {boolean} isSettled The entry's URL encodes all relevant state.
 * @property {number} depth Increases by one from each entry to the next.
 * @property {string | null} before The URL of the previous entry, if known.
 * @property {boolean} isByArrow Created by an arrow key; further arrow key actions replace it.
 */

const PRESERVED_PARAMETERS = ["embed", "embed_options"]; // Streamlit's query parameters

const getCurrentUrl = () => location.pathname + location.search;
const getStoredDepth = () => history.state?.cauchyviz?.depth;

export class HistoryManager {
  /** @type {HistoryEntry} */
  #entry = { state: null, actions: [], isSettled: true, depth: 0, before: null, isByArrow: false };
  #url = getCurrentUrl();
  #lastWrittenDepth = getStoredDepth();
  #pushState = history.pushState.bind(history);
  #replaceState = history.replaceState.bind(history);
  /** @type {string | URL | null | undefined} */
  #interceptedUrl = null;

  /** `onRestore` is called with the new current entry after Back, Forward or a reload.
   * @param {Store} store @param {(entry: HistoryEntry) => void} onRestore */
  constructor(store, onRestore) {
    this.store = store;
    this.onRestore = onRestore;
    // Ignore Streamlit's history writes: it makes them when it processes a change, possibly long after the next one. A
    // URL that a script pushes and immediately follows with a popstate event is still applied.
    history.pushState = history.replaceState = (_state, _title, url) => {
      this.#interceptedUrl ??= url;
      queueMicrotask(() => {
        this.#interceptedUrl = null;
      });
    };
    window.addEventListener("popstate", (event) => this.#handlePopState(event));
  }

  /** Restore the current history entry after a reload, if it has stored state. */
  restoreAfterReload() {
    if (!history.state?.cauchyviz) return;
    this.#restoreEntry(history.state.cauchyviz);
  }

  /** Whether Back or Forward was pressed and Streamlit has handled the popstate event before this class. */
  get isNavigationPending() {
    return getStoredDepth() !== this.#lastWrittenDepth;
  }

  /** Whether the entry's action changed nothing, as with a rejected radius. The next action replaces such an entry,
   * and Back skips it. */
  get #isRedundantEntry() {
    return this.#entry.isSettled && this.#entry.before === this.#url;
  }

  /** Record the store's last action, in a new entry if `addsHistoryEntry` and otherwise in the current one.
   * @param {boolean} addsHistoryEntry @param {boolean} isByArrow */
  recordAction(addsHistoryEntry, isByArrow) {
    const { depth, isSettled } = this.#entry;
    if (!addsHistoryEntry) return this.#writeEntry(this.#replaceState, {});
    if (this.#isRedundantEntry || (isByArrow && this.#entry.isByArrow)) return this.#writeEntry(this.#replaceState, { isByArrow });
    this.#writeEntry(this.#pushState, { depth: depth + 1, before: isSettled ? this.#url : null, isByArrow });
  }

  /** Set the current entry's `url`, once the server has applied all actions. @param {URL} url */
  completeEntry(url) {
    for (const [name, value] of new URLSearchParams(location.search)) {
      if (PRESERVED_PARAMETERS.includes(name)) url.searchParams.append(name, value);
    }
    if (url.pathname + url.search === this.#url) url.hash = location.hash;
    this.#writeEntry(this.#replaceState, {}, url);
  }

  /** @param {History["pushState"]} writeState @param {Partial<HistoryEntry>} changes @param {URL} [url] */
  #writeEntry(writeState, changes, url) {
    const { state, actions, isSettled } = this.store;
    this.#entry = { ...this.#entry, state, actions: [...actions], isSettled, ...changes };
    try {
      writeState({ cauchyviz: this.#entry }, "", url);
    } catch {
      // Safari limits the number of history writes per ten seconds. The next write includes these changes.
    }
    this.#url = getCurrentUrl();
    this.#lastWrittenDepth = getStoredDepth();
  }

  /** @param {HistoryEntry} entry */
  #restoreEntry(entry) {
    this.onRestore(entry);
    this.#writeEntry(this.#replaceState, { depth: entry.depth, before: entry.before, isByArrow: false });
  }

  /** @param {PopStateEvent} event */
  #handlePopState({ isTrusted }) {
    if (!isTrusted && this.#interceptedUrl) this.#pushState(null, "", this.#interceptedUrl);
    const [previousEntry, wasRedundant] = [this.#entry, this.#isRedundantEntry];
    /** @type {HistoryEntry | undefined} */
    const storedEntry = history.state?.cauchyviz;
    const isAnchor = !storedEntry && location.hash && getCurrentUrl() === this.#url;
    if (isAnchor) return this.#writeEntry(this.#replaceState, { depth: previousEntry.depth + 1, before: null, isByArrow: false });
    this.#restoreEntry(storedEntry ?? { ...previousEntry, isSettled: true, depth: previousEntry.depth + 1, before: null });
    if (wasRedundant && storedEntry?.depth === previousEntry.depth - 1) history.back();
  }
}
