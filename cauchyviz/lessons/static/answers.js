// @ts-check
// Parsing, grading and storage of a student's responses. This module does not use the DOM.

import { parseNumber } from "../../live/static/numbers.js";

/**
 * @typedef {{ text: string, reply: string, isRight: boolean }} Choice Its texts are HTML.
 * @typedef {{ truth: string, unit: string, right: number[], close: number[] }} GuessSpec The ranges are computed in Python.
 * @typedef {{ text: string, isRight: boolean }} Option A stored choice; `text` is lesson source, not HTML.
 * @typedef {{ others: string[], right: string, question?: string, options?: Option[] }} Snapshot The fields compared to classify an edit.
 * @typedef {Snapshot & { place: string }} PositionLink `place` is the position id, which maps to the step's id before an edit.
 * @typedef {{ id: string, formerIds?: string[], formerOrders?: Record<string, number[]>, lesson?: string, link?: PositionLink,
 *   number: number, question: string, choices?: Choice[], guess?: GuessSpec, goal?: string, summary?: string }} AnswerSpec
 *   `lessons/step_ids.py` defines the ids.
 * @typedef {number | string | Option} StudentResponse The index of a choice, a guess as typed, the slider values that met a goal, or a
 *   chosen option that the step no longer has.
 */

export const STORAGE_KEY = "cauchyviz-answers";
const STORAGE_VERSION = 1;

/** Parse `text` as a number, optionally followed by `unit`. Throw an Error if it is invalid.
 * @param {string} text @param {string} unit */
export function parseGuess(text, unit = "") {
  const normalized = text.trim().toLowerCase();
  return parseNumber((unit && normalized.endsWith(unit.toLowerCase()) ? normalized.slice(0, -unit.length) : normalized)
    .replace(/^(about|[~≈])\s*/, ""));
}

/** @param {any} value @returns {value is Option} */
export function isOption(value) {
  return typeof value?.text === "string" && typeof value.isRight === "boolean";
}

/** @param {AnswerSpec} answer @param {StudentResponse} response @returns {"right" | "close" | "wrong"} */
export function getVerdict({ choices, guess }, response) {
  if (choices) return (isOption(response) ? response : choices[Number(response)]).isRight ? "right" : "wrong";
  if (!guess) return "right"; // a response to a goal is stored only when the goal is met
  const number = parseGuess(String(response), guess.unit);
  const isWithin = (/** @type {number[]} */ [low, high]) => low <= number && number <= high;
  return isWithin(guess.right) ? "right" : isWithin(guess.close) ? "close" : "wrong";
}

/** Return whether a stored value is a valid response to the step that `spec` describes.
 * @param {AnswerSpec} answer @param {unknown} response @returns {response is StudentResponse} */
function isValidResponse({ choices, guess }, response) {
  if (choices) return isOption(response) || (Number.isInteger(response) && Number(response) in choices);
  if (typeof response !== "string" || !response) return false;
  try {
    return !guess || Number.isFinite(parseGuess(response, guess.unit));
  } catch {
    return false;
  }
}

/** Return the numbers in the texts of the right `options`, as a string independent of their order.
 * @param {Option[]} options */
function formatRightNumbers(options) {
  return options.flatMap(({ text, isRight }) => (isRight ? (text.match(/[\d⁰¹²³⁴-⁹]+/g)?.join(" ") ?? []) : [])).sort().join();
}

/** Return whether an edit preserved the right answer. Options are compared by text, in any order.
 * @param {Snapshot} before @param {Snapshot} after */
function hasSameRightAnswer(before, after) {
  const [oldOptions, newOptions] = [before.options, after.options];
  if (!newOptions) return before.right === after.right;
  // Release 3c39659 stored no options, so its stored index is ambiguous.
  if (!Array.isArray(oldOptions) || !oldOptions.every(isOption)) return false;
  const retainedOptions = oldOptions.filter(({ text }) => newOptions.some((option) => option.text === text));
  if (!retainedOptions.length && (before.question !== after.question || before.right !== after.right)) return false;
  return retainedOptions.every((option) => findOptionIndex(newOptions, option) >= 0)
    && formatRightNumbers(oldOptions) === formatRightNumbers(newOptions);
}

/** @param {Option[]} options @param {Option} option */
function findOptionIndex(options, { text, isRight }) {
  return options.findIndex((option) => option.text === text && option.isRight === isRight);
}

/** Stores responses by step id in the browser's storage, which all tabs share; they are never transmitted. If the
 * storage is blocked or holds a later version, responses are kept in memory for the lifetime of the page. */
export class AnswerStore {
  /** @type {Record<string, unknown>} */
  #answers = {};
  /** @type {Record<string, Snapshot & { id: string }>} The answered step, by position id. */
  #links = {};
  /** @type {string[]} The former ids whose responses were migrated, each prefixed with the lesson's name. */
  #migratedIds = [];
  /** The storage is inaccessible or holds a later version. */
  isStorageBlocked = false;

  /** @param {() => Pick<Storage, "getItem" | "setItem" | "removeItem">} getStorage A function, since accessing `localStorage` may throw. */
  constructor(getStorage) {
    this.getStorage = getStorage;
  }

  /** Reload the responses from storage, since another tab may have changed or cleared them. */
  #load() {
    let text = null;
    try {
      text = this.getStorage().getItem(STORAGE_KEY);
    } catch {
      this.isStorageBlocked = true;
    }
    let stored = null;
    try {
      stored = JSON.parse(text ?? "null");
    } catch {} // corrupt JSON is treated as empty storage
    this.isStorageBlocked ||= stored?.version > STORAGE_VERSION;
    if (this.isStorageBlocked) return;
    const { answers, links, taken: migratedIds } = stored?.version === STORAGE_VERSION ? stored : { answers: {}, links: {}, taken: [] };
    [this.#answers, this.#links, this.#migratedIds] = [{ ...answers }, { ...links }, Array.isArray(migratedIds) ? migratedIds : []];
  }

  #save() {
    const links = Object.keys(this.#links).length ? this.#links : undefined;
    const migratedIds = this.#migratedIds.length ? this.#migratedIds : undefined;
    try {
      if (!this.isStorageBlocked) {
        this.getStorage().setItem(STORAGE_KEY, JSON.stringify({ version: STORAGE_VERSION, answers: this.#answers, links, taken: migratedIds }));
      }
    } catch {
      this.isStorageBlocked = true;
    }
  }

  /** Return the id under which the step was answered if it has only been reworded since, otherwise "". A step that
   * has moved to the position of another step does not count as a rewording of it.
   * @param {AnswerSpec} answer */
  #findIdBeforeEdit({ id, link }) {
    const storedLink = link && this.#links[link.place];
    const isReworded = storedLink && hasSameRightAnswer(storedLink, link)
      && !link.others.includes(storedLink.id) && !storedLink.others?.includes(id);
    return isReworded ? storedLink.id : "";
  }

  /** Return the response stored before an edit. A choice maps to the index of the option with the same text, or is
   * returned as an `Option` if no option has that text any more.
   * @param {AnswerSpec} spec */
  #getAnswerBeforeEdit(spec) {
    const { link } = spec;
    const stored = this.#answers[this.#findIdBeforeEdit(spec)];
    if (!link?.options || stored === undefined) return stored;
    const chosenOption = typeof stored === "number" ? this.#links[link.place].options?.[stored] : stored;
    if (!isOption(chosenOption)) return undefined;
    const index = findOptionIndex(link.options, chosenOption);
    if (index >= 0) return index;
    return link.options.some(({ text }) => text === chosenOption.text) ? undefined : chosenOption;
  }

  /** @param {AnswerSpec} answer @param {string} formerId */
  #getFormerAnswer({ formerOrders }, formerId) {
    const [stored, order] = [this.#answers[formerId], formerOrders?.[formerId]];
    return order && typeof stored === "number" ? order[stored] : stored;
  }

  /** Return the response to `spec`. A response stored under a former id is migrated, once.
   * @param {AnswerSpec} spec @returns {StudentResponse | undefined} */
  getResponse(spec) {
    this.#load();
    const unmigratedIds = (spec.formerIds ?? []).filter((id) => !this.#migratedIds.includes(`${spec.lesson} ${id}`));
    const candidates = [this.#answers[spec.id], this.#getAnswerBeforeEdit(spec), ...unmigratedIds.map((id) => this.#getFormerAnswer(spec, id))];
    const response = candidates.find((candidate) => isValidResponse(spec, candidate));
    const storedLink = spec.link && this.#links[spec.link.place];
    const isLinked = !spec.link || (storedLink?.id === spec.id && Boolean(storedLink.options) === Boolean(spec.link.options));
    if (response !== undefined && (response !== this.#answers[spec.id] || !isLinked)) this.setResponse(spec, response);
    return response;
  }

  /** @param {AnswerSpec} spec @param {StudentResponse} response */
  setResponse(spec, response) {
    const { id, link, lesson, formerIds = [] } = spec;
    this.#load();
    delete this.#answers[this.#findIdBeforeEdit(spec)];
    this.#answers[id] = response;
    if (link) this.#links[link.place] = { id, others: link.others, right: link.right, question: link.question, options: link.options };
    const migratedIds = lesson ? formerIds.filter((formerId) => formerId in this.#answers).map((formerId) => `${lesson} ${formerId}`) : [];
    this.#migratedIds = [...new Set([...this.#migratedIds, ...migratedIds])];
    this.#save();
  }

  /** @param {AnswerSpec} answer */
  deleteResponse({ id, formerIds = [] }) {
    this.#load();
    for (const storedId of [id, ...formerIds]) delete this.#answers[storedId];
    this.#save();
  }

  clear() {
    [this.#answers, this.#links, this.#migratedIds] = [{}, {}, []];
    try {
      this.getStorage().removeItem(STORAGE_KEY);
    } catch {} // the storage is inaccessible, so nothing was stored
  }
}
