// @ts-check
// The Streamlit component for the Present button. It connects the live view's presentation to the app's state.

import { appRoot, element } from "../../live/static/panel/plot.js";
import { hub } from "./hub.js";

/**
 * @import { PresentationState } from "../../live/static/presentation.js"
 * @typedef {{ state: PresentationState, heard: number, styles: string }} PresentationData Built by `ui/presentation.py`.
 */

/** Pass `data` to the live view, unless the user has changed the state since. @param {PresentationData} data */
function updatePresentation({ state, heard: acknowledgedSequence }) {
  const presentation = hub.view?.presentation;
  if (!presentation || !hub.bridge.isCurrent(acknowledgedSequence)) return;
  presentation.onChange = (/** @type {PresentationState} */ { isActive, pair }) =>
    hub.bridge.dispatchAction({ kind: "set", values: { present: isActive ? "1" : "", pair: pair.join() } });
  presentation.setState(state);
}

/** @param {{ data: PresentationData, parentElement: HTMLElement & { cauchyviz?: any } }} component */
export default function ({ data, parentElement }) {
  if (!parentElement.cauchyviz) {
    const listenerController = new AbortController();
    const button = element("button", "cv-present", element("div", "cv", parentElement), "Present", { type: "button", "data-testid": "present" });
    button.onclick = () => hub.bridge.dispatchAction({ kind: "set", values: { present: "1" } });
    // The live view may be mounted after this component.
    document.addEventListener("cauchyviz-scene", () => updatePresentation(parentElement.cauchyviz.data), { signal: listenerController.signal });
    parentElement.cauchyviz = { listenerController };
  }
  const instance = Object.assign(parentElement.cauchyviz, { data });
  if (data.state.isActive) instance.styleLink ??= element("link", "", parentElement, "", { rel: "stylesheet", href: new URL(data.styles, appRoot()) });
  hub.whenBridged.then(() => updatePresentation(instance.data));
  return () => {
    instance.listenerController.abort();
    parentElement.replaceChildren();
    delete parentElement.cauchyviz;
  };
}
