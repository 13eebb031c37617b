// @ts-check
// The dialog that saves the sweep as a GIF: the choice of panels, a preview and the progress.

import { element, setText } from "../panel/plot.js";
import { downloadBlob } from "./files.js";
import { recordSweep, SLIDE_HEIGHT_PX, SLIDE_WIDTH_PX } from "./sweep-gif.js";

/** @import { LiveView } from "../live.js" */

const MAX_SLIDE_PANEL_COUNT = 3;
const FRAME_POLL_INTERVAL_MS = 100;
const SWEEP_DIALOG_HTML = `
<h2>Save the sweep as a GIF</h2>
<fieldset><legend>The digits, and up to ${MAX_SLIDE_PANEL_COUNT} panels</legend></fieldset>
<canvas width="${SLIDE_WIDTH_PX}" height="${SLIDE_HEIGHT_PX}" aria-hidden="true" hidden></canvas>
<progress aria-label="Recording" hidden></progress>
<p role="alert" class="cv-failure" hidden></p>
<footer><span></span><button type="button" class="cv-cancel">Cancel</button><button type="button" class="cv-record" autofocus>Save GIF</button></footer>`;

/** Resolve once `view` has its complete scene and all its frames along r. Reject if they cannot be loaded.
 * @param {LiveView} view @param {AbortSignal} signal */
async function waitForSweepFrames(view, signal) {
  const { id, refinements } = view.radiusControls.coarseSlider.description;
  const request = { slider: id, held: null, refinement: refinements };
  while (view.source.sendReport && !(view.scene?.isComplete && view.sequences.has(request))) {
    const failure = view.sequences.failures.getBySlider(id).find(({ request }) => !view.sequences.has(request) && view.sequences.failures.isBackingOff(request));
    if (failure) throw new Error(failure.reason);
    if (view.radiusControls.coarseSlider.id !== id) throw new Error("The function has changed.");
    await new Promise((resolve) => setTimeout(resolve, FRAME_POLL_INTERVAL_MS));
    signal.throwIfAborted();
  }
  if (!view.panelGrid.radiusFrames.length) throw new Error(view.sequences.get(id, null)?.error ?? "There are no frames along r.");
}

/** Open the dialog for `view`, with the panel `panelName` among those that are checked.
 * @param {LiveView} view @param {string} panelName */
export function openSweepDialog(view, panelName) {
  if (view.radiusControls.coarseSlider.inputMode === "sweep") view.radiusControls.coarseSlider.commitDrag();
  const dialog = element("dialog", "cv cv-sweep-dialog", view.root, "", { "aria-label": "Save the sweep as a GIF", "data-testid": "sweep-dialog" });
  dialog.innerHTML = SWEEP_DIALOG_HTML;
  const [fieldset, canvas, progress, alert, status, cancelButton, recordButton] = [
    "fieldset", "canvas", "progress", "[role=alert]", "footer span", ".cv-cancel", ".cv-record",
  ].map((selector) => dialog.querySelector(selector));

  const { panelNames: presentedNames } = view.presentation;
  const initialNames = presentedNames.includes(panelName) ? presentedNames : [presentedNames[0], panelName];
  const checkboxes = [...new Set([...initialNames, ...view.panelGrid.panels.keys()])].map((name) => {
    const label = element("label", "", fieldset);
    const checkbox = Object.assign(element("input", "", label), { type: "checkbox", value: name, checked: initialNames.includes(name) });
    label.append(view.scene?.panels[name].title);
    return checkbox;
  });
  const listCheckedNames = () => checkboxes.filter(({ checked }) => checked).map(({ value }) => value);
  fieldset.onchange = () => {
    const checkedCount = listCheckedNames().length;
    for (const checkbox of checkboxes) checkbox.disabled = !checkbox.checked && checkedCount === MAX_SLIDE_PANEL_COUNT;
    recordButton.disabled = !checkedCount;
  };

  const abortController = new AbortController();
  const setRecording = (/** @type {boolean} */ isRecording) => {
    if (isRecording) cancelButton.focus();
    fieldset.hidden = recordButton.disabled = isRecording;
    canvas.hidden = progress.hidden = !isRecording;
    progress.removeAttribute("value");
    setText(status, isRecording ? "Preparing the frames…" : "");
  };
  const reportProgress = (/** @type {number} */ doneCount, /** @type {number} */ frameCount) => {
    progress.value = doneCount / frameCount;
    setText(status, `Frame ${doneCount + 1} of ${frameCount}`);
  };
  recordButton.onclick = async () => {
    alert.hidden = true;
    setRecording(true);
    try {
      await waitForSweepFrames(view, abortController.signal);
      const scene = /** @type {import("../messages.js").Scene} */ (view.scene);
      const sweep = { scene, frames: view.panelGrid.radiusFrames, panelNames: listCheckedNames(), livePanels: view.panelGrid.panels };
      downloadBlob(await recordSweep(sweep, canvas, reportProgress, abortController.signal), "sweep", scene.title, "gif");
      dialog.close();
    } catch (error) {
      setRecording(false);
      Object.assign(alert, { hidden: false, textContent: `The GIF was not saved. ${/** @type {Error} */ (error).message}` });
    }
  };
  cancelButton.onclick = () => dialog.close();
  dialog.onkeydown = (/** @type {KeyboardEvent} */ event) => event.stopPropagation(); // The page's keys move r, or end Present.
  dialog.onclose = () => {
    abortController.abort();
    dialog.remove();
  };
  dialog.showModal();
}
