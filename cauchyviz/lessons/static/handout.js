// @ts-check
// The handout, which a page of an exported lesson prints in place of itself: the text and the pictures of all steps.

import { decompressText } from "../../live/static/base64.js";
import { listSettings } from "../../live/static/export/figure-image.js";
import { findCanvases, StaticView } from "../../live/static/export/static-view.js";
import { loadPagePlotly } from "../../live/static/page/player.js";
import { element, isPlotlyRequired, runScript } from "../../live/static/panel/plot.js";
import { appendHtmlElement, formatWithUnit } from "./card.js";

/**
 * @import { FrameMessage, Scene } from "../../live/static/messages.js"
 * @import { CardContent } from "./card.js"
 * @typedef {{subject: string, scene: Scene, frame: FrameMessage}} HandoutPicture
 * @typedef {{title: string, steps: {card: CardContent, pictures: HandoutPicture[]}[]}} Handout Built by `lessons/handout.py`.
 */

const OPTION_LETTERS = "abcdefghijklmnopqrstuvwxyz";

/** Load the handout from the script at `url`, and Plotly if a picture needs it. A print cannot wait for either.
 * @param {string} url @returns {Promise<Handout>} */
async function loadHandout(url) {
  await runScript(url).catch(() => Promise.reject(`the file ${url} beside this page`));
  /** @type {Handout} */
  const handout = JSON.parse(await decompressText(/** @type {any} */ (window).cauchyvizHandout));
  const panels = handout.steps.flatMap(({ pictures }) => pictures.flatMap(({ scene }) => Object.values(scene.panels)));
  if (panels.some(({ views }) => isPlotlyRequired(/** @type {any} */ (Object.values(views)[0])))) await loadPagePlotly();
  return handout;
}

/** Append `picture` to `parent`. Return a function that draws its panels and then frees their WebGL contexts.
 * @param {HTMLElement} parent @param {HandoutPicture} picture */
function appendHandoutPicture(parent, { subject, scene, frame }) {
  const figure = element("figure", "", parent);
  appendHtmlElement("figcaption", "", figure, subject).append(`, ${Object.values(listSettings(frame)).flat().join(", ")}`);
  const view = new StaticView(figure, scene, scene.readout);
  return async () => {
    await view.drawPanels(scene.rows.flat(), frame);
    const [copy, canvases] = [/** @type {HTMLElement} */ (view.row.cloneNode(true)), findCanvases(view.row)];
    for (const [index, canvas] of findCanvases(copy).entries()) canvas.getContext("2d")?.drawImage(canvases[index], 0, 0);
    view.row.replaceWith(copy);
    view.destroy();
  };
}

/** @param {HTMLElement} parent @param {CardContent} card */
function appendHandoutQuestion(parent, { predict, hint, answer: { choices, goal } }) {
  const text = appendHtmlElement("div", "cv cv-text cv-handout-question", parent, predict);
  const list = choices && element("ol", "cv-handout-options", text);
  for (const choice of choices ?? []) appendHtmlElement("li", "", list, choice.text);
  if (goal) element("p", "", text, `Goal: ${goal}`);
  if (hint) appendHtmlElement("div", "cv-handout-note", text, hint).prepend(element("b", "", null, "Hint: "));
}

/** @param {HTMLElement} parent @param {CardContent} card */
function appendHandoutExplanation(parent, { explain, answer: { choices = [], guess } }) {
  const text = appendHtmlElement("div", "cv cv-text", parent, explain);
  const rightOptions = choices.flatMap(({ isRight }, index) => (isRight ? `(${OPTION_LETTERS[index]})` : []));
  const answer = guess ? formatWithUnit(guess.truth, guess.unit) : rightOptions.join(" or ");
  if (answer) text.prepend(element("p", "cv-handout-answer", null, `Answer: ${answer}`));
}

/** Lay out `handout` in the document. Its element comes first, so that the ids of its hatch patterns take precedence.
 * @param {Handout} handout */
async function renderHandout({ title, steps }) {
  const article = element("article", "cv cv-static cv-handout");
  document.body.prepend(article);
  element("h1", "", article, title);
  const drawFunctions = steps.flatMap(({ card, pictures: [questionPicture, explanationPicture] }, index) => {
    const section = element("section", "", article);
    element("h2", "", section, `Step ${index + 1}`);
    appendHandoutQuestion(section, card);
    const drawQuestion = appendHandoutPicture(section, questionPicture);
    appendHandoutExplanation(section, card);
    return explanationPicture ? [drawQuestion, appendHandoutPicture(section, explanationPicture)] : [drawQuestion];
  });
  for (const draw of drawFunctions) await draw();
}

/** Make every print of this page yield the handout in the script at `url`, once `pageReady` has resolved.
 * @param {string} url @param {HTMLElement} printButton @param {Promise<unknown>} pageReady */
export function installHandout(url, printButton, pageReady) {
  /** @type {Handout | undefined} */
  let handout;
  const load = async () => {
    handout ??= await loadHandout(url);
  };
  const renderOnce = () => handout && !document.querySelector(".cv-handout") && renderHandout(handout);
  window.addEventListener("beforeprint", renderOnce);
  window.addEventListener("afterprint", () => document.querySelector(".cv-handout")?.remove());
  pageReady.then(load).catch(() => {}); // The button tries again, and reports a failure.
  printButton.onclick = () => {
    document.querySelector(".cv-print-failure")?.remove();
    load().then(async () => {
      await renderOnce(); // Inside print(), its microtasks would run too late.
      window.print();
    }, (source) => element("p", "cv-failure cv-print-failure", printButton.closest("header"), `The handout could not be loaded from ${source}.`, { role: "alert" }));
  };
}
