// @ts-check
// The card of a lesson step, in the app and on the site: its question and response, or its explanation and the recap.

import { element } from "../../live/static/panel/plot.js";
import { isOption, STORAGE_KEY, AnswerStore, parseGuess, getVerdict } from "./answers.js";

/**
 * @import { AnswerSpec, StudentResponse } from "./answers.js"
 * @typedef {{ predict: string, explain: string, hint: string, answer: AnswerSpec, recap: AnswerSpec[] }} CardContent Built by `lessons/cards.py`.
 */

const STORAGE_BLOCKED_MESSAGE = "This browser does not let the page store answers, so they are gone when you leave it.";
const VERDICT_LABELS = { right: "✓ Right.", close: "≈ Close.", wrong: "✗ Not quite." };

/** Append an element to `parent`. `html` is lesson text rendered by Python.
 * @type {(tag: string, className: string, parent: Element, html: string) => HTMLElement} */
export const appendHtmlElement = (tag, className, parent, html) => Object.assign(element(tag, className, parent), { innerHTML: html });

/** @type {(number: StudentResponse, unit: string) => string} */
export const formatWithUnit = (number, unit) => (String(number).endsWith(unit) ? String(number) : `${number} ${unit}`);

export class Card {
  answerStore = new AnswerStore(() => localStorage);
  /** @type {CardContent | null} */
  step = null;
  isExplained = false;
  /** @type {StudentResponse | undefined} The displayed response. */
  #shownResponse;

  /** `onAnswer` receives whether the step is answered; once it is, the figures stop hiding the answer.
   * @param {HTMLElement} node @param {(isAnswered: boolean) => void} onAnswer @param {AbortSignal} [signal] */
  constructor(node, onAnswer, signal) {
    this.node = node;
    this.onAnswer = onAnswer;
    node.classList.add("cv", "cv-text");
    window.addEventListener("storage", ({ key }) => (key ?? STORAGE_KEY) === STORAGE_KEY && this.#syncWithStorage(), { signal });
    // The URL encodes the position in the lesson, so footnote links must move the focus without changing it.
    node.onclick = (event) => {
      const link = event.target instanceof Element && event.target.closest('a[href^="#fn"]');
      const target = link && document.getElementById(link.getAttribute("href")?.slice(1) ?? "");
      if (!target) return;
      event.preventDefault();
      target.tabIndex = 0;
      target.focus();
    };
  }

  /** @param {CardContent} step @param {boolean} isExplained */
  showStep(step, isExplained) {
    [this.step, this.isExplained] = [step, isExplained];
    this.node.replaceChildren();
    if (isExplained) appendHtmlElement("div", "cv-question", this.node, step.predict);
    const text = appendHtmlElement("div", isExplained ? "cv-explain" : "cv-predict", this.node, isExplained ? step.explain : step.predict);
    text.tabIndex = 0; // focusable, because long text scrolls
    if (!isExplained) this.#renderQuestion(step);
    else if (step.recap.length) this.#renderRecap(step.recap);
    this.#renderResponse();
  }

  /** Handle a slider release at `sliderValues`. `note` explains why a goal that appears to be met does not count.
   * @param {{ isMet: boolean, sliderValues: string, note: string }} attempt */
  handleGoalAttempt({ isMet, sliderValues, note }) {
    if (!this.step?.answer.goal || this.isExplained || this.#shownResponse !== undefined) return;
    if (isMet) this.#submitResponse(sliderValues);
    else this.node.querySelector(".cv-says")?.replaceChildren(note);
  }

  #syncWithStorage() {
    if (!this.step) return;
    const hasChanged = JSON.stringify(this.answerStore.getResponse(this.step.answer)) !== JSON.stringify(this.#shownResponse);
    if (hasChanged || this.isExplained) this.showStep(this.step, this.isExplained);
  }

  #rerenderAndFocus() {
    if (this.step) this.showStep(this.step, this.isExplained);
    this.node.tabIndex = -1;
    const firstControl = this.node.querySelector("input, button");
    (firstControl instanceof HTMLElement ? firstControl : this.node).focus();
  }

  /** @param {CardContent} step */
  #renderQuestion({ answer: { choices, guess, goal }, hint }) {
    const row = element("div", "cv-asking", this.node);
    for (const [j, choice] of (choices ?? []).entries()) {
      const button = appendHtmlElement("button", "cv-choice", row, choice.text);
      button.dataset.testid = "lesson-choice";
      button.onclick = () => this.#submitResponse(j);
    }
    if (guess) {
      const form = element("form", "", row);
      const label = element("label", "", form, "Your guess ");
      const input = element("input", "", label, "", { "data-testid": "lesson-guess", autocomplete: "off", spellcheck: false, maxlength: 40 });
      label.append(` ${guess.unit} `);
      const submitGuess = (/** @type {Event} */ event) => {
        event.preventDefault();
        try {
          parseGuess(input.value, guess.unit);
          this.#submitResponse(input.value.trim());
        } catch (error) {
          this.node.querySelector(".cv-says")?.replaceChildren(/** @type {Error} */ (error).message);
        }
      };
      // A course platform's iframe sandbox blocks form submission.
      element("button", "", form, "Check", { type: "button" }).onclick = submitGuess;
      input.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && submitGuess(event));
    }
    if (goal) element("span", "cv-goal", row, `Goal: ${goal}`);
    if (hint) appendHtmlElement("details", "cv-hint", row, `<summary>Hint</summary>${hint}`);
    // For a goal, the live view makes the screen reader announcement.
    if (choices || guess || goal) element("div", "cv-says", row, "", { role: goal ? "none" : "status" });
  }

  /** Store `response` unless the step already has one. @param {StudentResponse} response */
  #submitResponse(response) {
    if (!this.step || this.#shownResponse !== undefined) return;
    if (this.answerStore.getResponse(this.step.answer) === undefined) this.answerStore.setResponse(this.step.answer, response);
    this.#renderResponse();
  }

  /** Load the stored response, call `onAnswer`, and show the verdict if there is a response. */
  #renderResponse() {
    const spec = this.step?.answer;
    const response = spec && this.answerStore.getResponse(spec);
    this.#shownResponse = response;
    this.onAnswer(response !== undefined);
    const feedback = this.node.querySelector(".cv-says");
    if (!spec || response === undefined || !feedback) return;
    const { choices, guess } = spec;
    for (const [j, button] of [...this.node.querySelectorAll(".cv-choice")].entries()) button.setAttribute("aria-pressed", String(j === response));
    for (const button of this.node.querySelectorAll(".cv-choice, form button")) button.setAttribute("aria-disabled", "true");
    Object.assign(this.node.querySelector("input") ?? {}, { value: response, readOnly: true });
    feedback.replaceChildren();
    const verdict = this.#appendVerdict("div", feedback, spec, response);
    verdict.dataset.testid = "lesson-verdict";
    if (isOption(response)) verdict.append(`You chose “${response.text}”, an option that has been changed since.`);
    else if (choices) appendHtmlElement("span", "", verdict, choices[Number(response)].reply);
    else if (guess) verdict.append(`You guessed ${formatWithUnit(response, guess.unit)}; it is ${formatWithUnit(guess.truth, guess.unit)}.`);
    else verdict.append(`You met it at ${response}.`);
    if (this.answerStore.isStorageBlocked) element("small", "", verdict, ` ${STORAGE_BLOCKED_MESSAGE}`);
    element("button", "cv-clear", feedback.parentElement, "Try again", { title: "Forget the answer to this step" }).onclick = () => {
      this.answerStore.deleteResponse(spec);
      this.#rerenderAndFocus();
    };
  }

  /** @param {string} tag @param {Element} parent @param {AnswerSpec} spec @param {StudentResponse} response */
  #appendVerdict(tag, parent, spec, response) {
    const verdict = getVerdict(spec, response);
    const node = element(tag, "", parent, "", { "data-verdict": verdict });
    node.append(element("b", "", null, VERDICT_LABELS[verdict]), " ");
    return node;
  }

  /** @param {Element} parent */
  #appendClearButton(parent) {
    const container = element("span", "cv-asking", parent);
    element("button", "cv-clear", container, "Clear all answers…").onclick = () => {
      container.replaceChildren("Forget your answers to every lesson?");
      element("button", "", container, "Yes, clear all").onclick = () => {
        this.answerStore.clear();
        this.#rerenderAndFocus();
      };
      const cancelButton = element("button", "", container, "Keep them");
      cancelButton.onclick = () => this.#rerenderAndFocus();
      cancelButton.focus();
    };
  }

  /** @param {AnswerSpec[]} specs */
  #renderRecap(specs) {
    const recap = element("div", "cv-recap", this.node, "", { "data-testid": "lesson-recap" });
    const table = appendHtmlElement("table", "", recap, "<tr><th>Recap</th><th>Your answer</th><th>What is so</th></tr>");
    for (const spec of specs) {
      const { choices, guess, summary = "", number, question } = spec;
      const [row, response] = [element("tr", "", table), this.answerStore.getResponse(spec)];
      appendHtmlElement("td", "", row, question ? `${number}. ${question}` : `Step ${number}`);
      const responseCell = response === undefined ? element("td", "", row, "none") : this.#appendVerdict("td", row, spec, response);
      if (isOption(response)) responseCell.append(`${response.text} (this option has been changed since)`);
      else if (response !== undefined && choices) appendHtmlElement("span", "", responseCell, choices[Number(response)].text);
      else if (response !== undefined) responseCell.append(formatWithUnit(response, guess?.unit ?? ""));
      if (choices) appendHtmlElement("td", "", row, choices.filter(({ isRight }) => isRight).map(({ text }) => text).join(" or "));
      else if (guess) element("td", "", row, formatWithUnit(guess.truth, guess.unit));
      else appendHtmlElement("td", "", row, summary);
    }
    if (this.answerStore.isStorageBlocked) element("small", "", recap, STORAGE_BLOCKED_MESSAGE);
    this.#appendClearButton(recap);
  }
}
