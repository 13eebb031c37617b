// @ts-check
// Entry point of a step's page on the exported site. Next and Back navigate between the question, the explanation and
// the other pages.

import { start } from "../../live/static/page/player.js";
import { element } from "../../live/static/panel/plot.js";
import { Card } from "./card.js";
import { installHandout } from "./handout.js";
import { listenToClicker } from "./keys.js";

/** @type {(selector: string) => HTMLInputElement} */
const queryElement = (selector) => /** @type {HTMLInputElement} */ (document.querySelector(selector));
const [explainToggle, backButton, nextButton] = [".cv-turn input", ".cv-back", ".cv-next"].map(queryElement);
const { card: step, site } = JSON.parse(queryElement("#step").textContent ?? "");
const SCREENS_PER_PAGE = 2; // the question, and the explanation
const [questionScreen, lastScreen] = [SCREENS_PER_PAGE * site.place, SCREENS_PER_PAGE * site.pages.length - 1];
let requestedScreen = questionScreen; // navigation is relative to this screen, even while its page is loading
/** @type {import("../../live/static/live.js").LiveView | undefined} */
let liveView;
let isAnswered = false;
/** @type {((isExplained: boolean) => void) | undefined} */
let setViewExplained;

function updateAnswerHiding() {
  liveView?.panelGrid.setQuestion(explainToggle.checked || isAnswered ? "" : "question");
  liveView?.panelGrid.fitToWindow();
}

const card = new Card(queryElement(".cv-text"), (hasAnswer) => {
  isAnswered = hasAnswer;
  updateAnswerHiding();
});
queryElement("main").before(card.node); // On a wide screen it is a column beside the live view.

function showCurrentScreen() {
  explainToggle.checked = location.hash === "#explain";
  requestedScreen = questionScreen + Number(explainToggle.checked);
  backButton.disabled = requestedScreen === 0;
  nextButton.disabled = requestedScreen === lastScreen;
  card.showStep(step, explainToggle.checked);
  queryElement(".cv-subject").hidden = explainToggle.checked;
  queryElement(".cv-subject + .cv-subject").hidden = !explainToggle.checked;
  setViewExplained?.(explainToggle.checked);
}

/** @param {number} screenIndex An index into the screens of the whole site. */
function goToScreen(screenIndex) {
  const screen = Math.max(0, Math.min(screenIndex, lastScreen));
  const [pageIndex, isExplained] = [Math.floor(screen / SCREENS_PER_PAGE), screen % SCREENS_PER_PAGE === 1];
  if (pageIndex === site.place) {
    const isLeaving = Math.floor(requestedScreen / SCREENS_PER_PAGE) !== pageIndex;
    history.replaceState(null, "", isExplained ? "#explain" : "#question");
    showCurrentScreen();
    if (isLeaving) location.reload(); // cancels the pending navigation to another page
  } else {
    requestedScreen = screen;
    location.assign(site.pages[pageIndex] + (isExplained ? "#explain" : ""));
  }
}

const advanceScreen = (/** @type {number} */ offset) => goToScreen(requestedScreen + offset);
explainToggle.onchange = () => goToScreen(questionScreen + Number(explainToggle.checked));
backButton.onclick = () => advanceScreen(-1);
nextButton.onclick = () => advanceScreen(1);
listenToClicker(advanceScreen);
window.addEventListener("hashchange", showCurrentScreen);
window.addEventListener("pageshow", ({ persisted }) => persisted && showCurrentScreen());
element("link", "", document.head, "", { rel: "stylesheet", href: site.styles });
document.addEventListener("cauchyviz-goal", (event) => card.handleGoalAttempt(/** @type {CustomEvent} */ (event).detail));
new ResizeObserver(() => liveView?.panelGrid.fitToWindow()).observe(card.node);
showCurrentScreen();
const viewReady = start((/** @type {typeof liveView} */ view) => {
  liveView = view;
  updateAnswerHiding();
}).then((/** @type {typeof setViewExplained} */ setExplained) => {
  setViewExplained = setExplained;
  setExplained?.(explainToggle.checked);
});
installHandout(site.handout, queryElement(".cv-print"), viewReady);
