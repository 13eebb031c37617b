// @ts-check
// The browser's cache of frame sequences. This module does not use the DOM.

/** @import { FrameMessage, SliderDescription, SliderStep, FrameSequence, SequenceRequest } from "./messages.js" */

/** @template T @param {T[]} items @param {(item: T) => number} getDistance @returns {T | undefined} */
export function findClosest(items, getDistance) {
  return items.reduce((best, item) => (getDistance(item) < getDistance(best) ? item : best), items[0]);
}

/** Merge `lists` of steps, sorted by value. For equal values, the later step wins. @param {SliderStep[][]} lists */
function mergeSteps(...lists) {
  return [...new Map(lists.flat().map((step) => [step.value, step])).values()].sort((a, b) => a.value - b.value);
}

/** Return `sequence` with its `shared` curves merged into every frame.
 * @param {FrameSequence} sequence @returns {FrameSequence} */
function expandSharedCurves(sequence) {
  const { shared, stops: steps } = sequence;
  if (!shared) return sequence;
  const expandFrame = (/** @type {FrameMessage} */ frame) => {
    const curves = Object.entries(shared).map(([panel, sharedCurves]) => {
      const frameCurves = frame.curves[panel];
      return [panel, Object.keys(frameCurves).length ? { ...sharedCurves, ...frameCurves } : sharedCurves];
    });
    return { ...frame, curves: Object.fromEntries(curves) };
  };
  return { ...sequence, stops: steps.map((step) => ({ ...step, frame: step.frame && expandFrame(step.frame) })) };
}

const RETRY_DELAYS_MS = [1000, 4000, 16000]; // before each retry of a failed request

export const getRequestKey = (/** @type {SequenceRequest} */ { slider, held: fixedRadius, refinement }) => `${slider} ${fixedRadius} ${refinement}`;

/** The requests that failed through a worker crash, a timeout or the network. Unlike input errors, these may be transient. */
export class FailedRequests {
  /** @type {Map<string, { request: SequenceRequest, reason: string, failureCount: number, canRetry: boolean }>} */
  #entries = new Map();

  /** Record a failure of `request`. Call `onRetry` after the backoff delay, unless the retries are exhausted.
   * @param {SequenceRequest} request @param {string} reason @param {() => void} onRetry */
  add({ slider, held: fixedRadius, refinement }, reason, onRetry) {
    const request = { slider, held: fixedRadius, refinement };
    const previousCount = this.#entries.get(getRequestKey(request))?.failureCount ?? 0;
    const failure = { request, reason, failureCount: previousCount + 1, canRetry: false };
    this.#entries.set(getRequestKey(request), failure);
    if (previousCount >= RETRY_DELAYS_MS.length) return;
    setTimeout(() => {
      failure.canRetry = true;
      onRetry();
    }, RETRY_DELAYS_MS[previousCount]);
  }

  /** @param {SequenceRequest} request */
  isBackingOff(request) {
    return this.#entries.get(getRequestKey(request))?.canRetry === false;
  }

  /** @param {string} slider */
  getBySlider(slider) {
    return [...this.#entries.values()].filter(({ request }) => request.slider === slider);
  }

  /** Allow an immediate retry of the failed requests of `slider`, after the user interacts with it.
   * @param {string} slider */
  allowRetry(slider) {
    for (const failure of this.getBySlider(slider)) failure.canRetry = true;
  }
}

export class SequenceCache {
  /** @type {Map<string, FrameSequence & { slider: string, held: number | null, refinements: FrameSequence[] }>} */
  #entries = new Map();
  failures = new FailedRequests();

  /** Return whether `request` is neither cached nor backing off after a failure. @param {SequenceRequest} request */
  shouldRequest(request) {
    return !this.has(request) && !this.failures.isBackingOff(request);
  }

  /** @param {string} slider @param {number | null} fixedRadius */
  get(slider, fixedRadius) {
    return this.#entries.get(`${slider} ${fixedRadius}`);
  }

  /** @param {SequenceRequest} request */
  has({ slider, held: fixedRadius, refinement }) {
    return Boolean(this.get(slider, fixedRadius)?.refinements[refinement]);
  }

  /** @param {SequenceRequest} request @param {FrameSequence} sequence */
  add({ slider, held: fixedRadius, refinement }, sequence) {
    const refinements = this.get(slider, fixedRadius)?.refinements ?? [];
    refinements[refinement] = expandSharedCurves(sequence);
    const received = refinements.filter(Boolean);
    const steps = mergeSteps(...received.map((sequence) => sequence.stops));
    const isWhole = received.some((sequence) => sequence.isWhole);
    this.#entries.set(`${slider} ${fixedRadius}`,
      Object.assign({}, ...received.toReversed(), { slider, held: fixedRadius, refinements, stops: steps, isWhole }));
  }

  /** Return all cached frames of `sliderId`, for any fixed radius. @param {string} sliderId */
  getFrames(sliderId) {
    return [...this.#entries.values()]
      .flatMap(({ slider, stops: steps }) => (slider === sliderId ? steps.flatMap(({ frame }) => frame ?? []) : []));
  }

  /** Evict the sequences for which `shouldRetain` returns false.
   * @param {(slider: string, fixedRadius: number | null) => boolean} shouldRetain */
  retainWhere(shouldRetain) {
    for (const [key, { slider, held: fixedRadius }] of this.#entries) if (!shouldRetain(slider, fixedRadius)) this.#entries.delete(key);
  }

  /** Return a slider's steps: those with frames, if there are any. With `isKeyboard`, include the steps whose frames
   * are not loaded yet.
   * @param {SliderDescription} description @param {number | null} fixedRadius @param {boolean} isKeyboard */
  getSteps(description, fixedRadius, isKeyboard) {
    const sequence = this.get(description.id, fixedRadius);
    if (!sequence?.stops.length) return description.stops;
    return isKeyboard && !sequence.isWhole ? mergeSteps(description.stops, sequence.stops) : sequence.stops;
  }
}
