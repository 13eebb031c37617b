// @ts-check
// The Streamlit component for a lesson's card.

import { Card } from "../../lessons/static/card.js";
import { appRoot, element } from "../../live/static/panel/plot.js";
import { hub } from "./hub.js";

/** @param {{ data: { card: string, isExplained: boolean, styles: string }, parentElement: HTMLElement & { cauchyviz?: any } }} component */
export default function ({ data, parentElement }) {
  const handleAnswer = (/** @type {boolean} */ isAnswered) => {
    hub.isAnswered = isAnswered;
    hub.source?.updateQuestion();
  };
  if (!parentElement.cauchyviz) {
    element("link", "", parentElement, "", { rel: "stylesheet", href: new URL(data.styles, appRoot()) });
    const listenerController = new AbortController();
    const card = new Card(element("div", "", parentElement), handleAnswer, listenerController.signal);
    document.addEventListener("cauchyviz-goal", (event) => card.handleGoalAttempt(/** @type {CustomEvent} */ (event).detail),
      { signal: listenerController.signal });
    parentElement.cauchyviz = { card, listenerController };
  }
  const instance = parentElement.cauchyviz;
  // Every slider release reruns the page; re-render only on a change, to preserve a guess being typed.
  if (instance.shownKey !== data.isExplained + data.card) instance.card.showStep(JSON.parse(data.card), data.isExplained);
  instance.shownKey = data.isExplained + data.card;
  return () => {
    instance.listenerController.abort();
    hub.isAnswered = false;
    parentElement.replaceChildren();
    delete parentElement.cauchyviz;
  };
}
