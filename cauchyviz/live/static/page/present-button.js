// @ts-check
// The Present button of a page without a server. As in the app, the URL parameters `present` and `pair` hold the state.

import { element } from "../panel/plot.js";

/** @import { LiveView } from "../live.js" */

/** Add the button to the page's header, if the page has a heading for the presentation. @param {LiveView} view */
export function addPresentButton(view) {
  const headingHtml = document.querySelector("#presentation-heading")?.innerHTML;
  if (!headingHtml) return;

  function readState() {
    const query = new URLSearchParams(location.search);
    return { isActive: query.get("present") === "1", pair: query.get("pair")?.split(/[\s,]+/) ?? [], headingHtml: headingHtml ?? "" };
  }

  function pushState(/** @type {{ isActive: boolean, pair: string[] }} */ { isActive, pair }) {
    const url = new URL(location.href);
    for (const [name, value] of Object.entries({ present: isActive ? "1" : "", pair: pair.join() })) {
      if (value) url.searchParams.set(name, value);
      else url.searchParams.delete(name);
    }
    if (/^(https?|file):$/.test(url.protocol)) history.pushState(null, "", url); // Browsers forbid it for other schemes.
  }

  const button = element("button", "cv-present", document.querySelector(".cv-head"), "Present", { type: "button", "data-testid": "present" });
  button.onclick = () => {
    const state = { ...readState(), isActive: true };
    view.presentation.setState(state);
    pushState(state);
  };
  view.presentation.onChange = pushState;
  window.addEventListener("popstate", () => view.presentation.setState(readState()));
  view.presentation.setState(readState());
}
