// @ts-check
// Fetches frame sequences from the server's route. This module does not use the DOM.

import { getRequestKey } from "./frame-sequences.js";
import { postJson } from "./post-json.js";

/**
 * @import { FrameSequence, SequenceRequest } from "./messages.js"
 * @typedef {object} SequenceReceiver
 * @property {(request: SequenceRequest, sequence: FrameSequence) => void} receiveSequence
 * @property {(request: SequenceRequest, reason: string) => void} recordFailure
 */

const MAX_CONCURRENT_FETCHES = 4; // a browser opens at most six HTTP/1.1 connections to one host

export class SequenceLoader {
  /** @type {Map<string, AbortController>} The fetches in flight, by request key. */
  #fetches = new Map();

  /** @param {string | URL} url The route's URL. @param {SequenceReceiver} receiver */
  constructor(url, receiver) {
    this.url = url;
    this.receiver = receiver;
  }

  get isLoading() {
    return this.#fetches.size > 0;
  }

  /** Fetch the first of `requests`, and abort all other fetches, so that the server cancels their jobs.
   * @param {SequenceRequest[]} requests @param {string} viewToken */
  setRequests(requests, viewToken) {
    const requestsByKey = new Map(requests.slice(0, MAX_CONCURRENT_FETCHES).map((request) => [getRequestKey(request), request]));
    for (const [key, controller] of this.#fetches) {
      if (requestsByKey.has(key)) continue;
      controller.abort();
      this.#fetches.delete(key);
    }
    for (const [key, request] of requestsByKey) if (!this.#fetches.has(key)) this.#loadSequence(key, request, viewToken);
  }

  /** @param {string} key @param {SequenceRequest} request @param {string} viewToken */
  async #loadSequence(key, request, viewToken) {
    const controller = new AbortController();
    this.#fetches.set(key, controller);
    const result = await postJson(this.url, { view: viewToken, ...request }, controller.signal);
    if (controller.signal.aborted) return;
    this.#fetches.delete(key);
    if (result.isTransient) this.receiver.recordFailure(request, result.error);
    else this.receiver.receiveSequence(request, result.content ?? { stops: [], isWhole: true, error: result.error });
  }
}
