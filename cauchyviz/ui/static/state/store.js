// @ts-check
// The state store: the last state that the server confirmed, and the user's actions since then.
// `ui/state/declarations.py` documents these types. This module does not use the DOM.

/**
 * @typedef {{ kind: "set", values: Record<string, string>, position?: number }
 *   | { kind: "toggle", key: string, word: string }
 *   | { kind: "slide", along: string, value: number, isLive: boolean }
 *   | { kind: "add sliders" }
 *   | { kind: "turn", by: number }
 *   | { kind: "open", page: string, query: Record<string, string> }} Action
 * @typedef {{ state: object | null, actions: Action[], number: number }} Message
 * @typedef {{ heard: number, state: object, address: string, isSettled: boolean }} Reply
 */

export const FUNCTION_KEYS = ["f", "n", "z0"]; // the state keys of the fields that may have a draft

export class Store {
  /** @type {object | null} */
  state = null;
  /** @type {Action[]} */
  actions = [];
  /** The sequence number of the last action. */
  sequenceNumber = 0;
  /** The server has sent its final reply to all actions. */
  isSettled = false;
  #minAcknowledgedSequence = 0; // replies that acknowledge a lower sequence number are stale

  /** @returns {Message} */
  get message() {
    return { state: this.state, actions: [...this.actions], number: this.sequenceNumber };
  }

  /** @param {Action} action */
  addAction(action) {
    this.actions.push(action);
    this.sequenceNumber += 1;
    this.isSettled = false;
  }

  /** Continue from another `state` and its pending `actions`, as after Back.
   * @param {object | null} state @param {Action[]} actions */
  restoreState(state, actions) {
    this.state = state;
    this.actions = [...actions];
    this.sequenceNumber += 1;
    this.isSettled = false;
    this.#minAcknowledgedSequence = this.sequenceNumber;
  }

  /** Adopt the reply's state and drop the actions that it acknowledges. Return whether it acknowledges all actions;
   * a stale reply is ignored and returns false.
   * @param {Reply} reply */
  applyReply({ heard: acknowledgedSequence, state, isSettled }) {
    if (acknowledgedSequence < this.#minAcknowledgedSequence || (this.isSettled && !isSettled)) return false;
    const pendingCount = this.sequenceNumber - acknowledgedSequence;
    this.state = state;
    this.actions = pendingCount ? this.actions.slice(-pendingCount) : [];
    this.isSettled = isSettled && !pendingCount;
    this.#minAcknowledgedSequence = acknowledgedSequence;
    return !pendingCount;
  }
}
