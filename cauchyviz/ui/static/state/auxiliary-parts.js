// @ts-check
// The parts of a page that are not input controls.

import { listenToClicker } from "../../../lessons/static/keys.js";
import { appRoot, element, loadLibrary, setText } from "../../../live/static/panel/plot.js";
import { createRecipe } from "./recipe.js";
import { createSourceWatcher } from "./source-watcher.js";

/** @import { PartFactory } from "./controls.js" */

/** @type {PartFactory} */
function createReplyReceiver(_parent, bridge) {
  return (data) => bridge.receiveReply(data);
}

/** @type {PartFactory} */
function createClickerListener(_parent, bridge, signal) {
  listenToClicker((offset) => bridge.dispatchAction({ kind: "turn", by: offset }), signal);
  return () => {};
}

/** Make the enclosing popover inert while it shows a stale state. @type {PartFactory} */
function createPopoverGuard(parent, bridge, signal) {
  let acknowledgedSequence = 0;
  const updateInert = () => parent.closest("[data-testid=stVerticalBlock]")?.toggleAttribute("inert", !bridge.isCurrent(acknowledgedSequence));
  bridge.addEventListener("action", updateInert, { signal });
  return (data) => {
    acknowledgedSequence = data.heard;
    updateInert();
  };
}

/** While a parameter is dragged or a field has a draft, show a preview instead of the typeset formula and the note on R.
 * @type {PartFactory} */
function createFormulaPreview(parent, bridge, signal) {
  const node = element("div", "cv cv-held", parent, "", { hidden: "" });
  const [formula, note] = [element("span", "", node), element("span", "", node)];
  /** @type {{ script: string, styles: string }} */
  let katexUrls;
  /** @type {Record<string, { latex?: string, wall?: string } | null>} The last heading of each event type. */
  const headings = { "cauchyviz-draft": null, "cauchyviz-subject": null };

  function renderPreview() {
    const heading = Object.values(headings).find((candidate) => candidate?.wall !== undefined);
    const row = parent.closest(".st-key-notes");
    // Fix the row's height, so that the figures do not shift during the drag. As a flex item, it ignores `height`.
    if (row instanceof HTMLElement) row.style.minHeight = row.style.maxHeight = heading ? `${row.offsetHeight}px` : "";
    node.hidden = !heading;
    setText(note, heading?.wall ?? "");
    formula.hidden = !heading?.latex;
    if (heading?.latex) /** @type {any} */ (window).katex?.render(`\\displaystyle ${heading.latex}`, formula, { throwOnError: false });
  }

  function loadKatex() {
    if (parent.querySelector("link")) return;
    element("link", "", parent, "", { rel: "stylesheet", href: new URL(katexUrls.styles, appRoot()) });
    loadLibrary(katexUrls.script).then(renderPreview, () => parent.querySelector("link")?.remove());
  }

  const preloadKatex = (/** @type {Event} */ { target }) => target instanceof Element && target.closest(".cv-parameter") && loadKatex();
  bridge.addEventListener("draft", loadKatex, { signal });
  for (const type of ["pointerover", "focusin"]) document.addEventListener(type, preloadKatex, { signal });
  const handleHeadingChange = (/** @type {Event} */ event) => {
    const { type, detail: heading } = /** @type {CustomEvent} */ (event);
    if (heading === headings[type]) return;
    headings[type] = heading;
    renderPreview();
  };
  for (const type of Object.keys(headings)) document.addEventListener(type, handleHeadingChange, { signal });
  return (data) => {
    katexUrls = data;
  };
}

/** Show the task description, which updates during a drag of n, and a link to the first lesson. @type {PartFactory} */
function createTaskDescription(parent, _bridge, signal) {
  const node = element("p", "cv cv-task", parent, "", { "data-testid": "task" });
  const [description, link] = [element("span", "", node), element("a", "cv-link", node, "New here? Take the first lesson")];
  let defaultText = "";
  document.addEventListener("cauchyviz-subject",
    (event) => setText(description, /** @type {CustomEvent} */ (event).detail?.task ?? defaultText), { signal });
  return (data) => {
    defaultText = data.text;
    setText(description, defaultText);
    link.href = new URL(data.address, appRoot());
  };
}

export const AUXILIARY_FACTORIES = {
  task: createTaskDescription,
  recipe: createRecipe,
  reply: createReplyReceiver,
  clicker: createClickerListener,
  guard: createPopoverGuard,
  "held formula": createFormulaPreview,
  "source watcher": createSourceWatcher,
};
