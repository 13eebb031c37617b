// @ts-check
// The app's input controls; `ui/inputs.py` describes each. A control keeps showing the user's input until the server
// has acknowledged all actions.

import { CANCEL_INPUT_EVENT, TextField } from "../../../live/static/field.js";
import { element, setText } from "../../../live/static/panel/plot.js";
import { FUNCTION_KEYS } from "./store.js";

/**
 * @import { Bridge } from "./bridge.js"
 * @import { Action } from "./store.js"
 * @typedef {{ label: string, group: string, action: Action }} ControlOption
 * @typedef {(data: any, isCurrent: boolean) => void} PartUpdater Called with the part's data on each run of the page.
 * @typedef {(parent: HTMLElement, bridge: Bridge, signal: AbortSignal) => PartUpdater} PartFactory Called once to build the part's DOM.
 */

const FOCUS_POLL_INTERVAL_MS = 50;

/** @type {PartFactory} */
function createField(parent, bridge, signal) {
  const label = element("label", "cv cv-control cv-field", parent);
  const labelText = element("span", "", label);
  const input = element("input", "", label, "", { autocomplete: "off", autocapitalize: "off", spellcheck: false });
  /** @type {any} */
  let currentData;
  const updateDraft = (/** @type {string | null} */ text) => FUNCTION_KEYS.includes(currentData.name) && bridge.setDraft(currentData.name, text);
  signal.addEventListener("abort", () => updateDraft(null));
  const field = new TextField(input, (text) =>
    bridge.dispatchAction({ kind: "set", values: { [currentData.name]: text } }, currentData.makesEntry), signal, updateDraft);
  return (data, isCurrent) => {
    currentData = data;
    setText(labelText, data.label);
    input.setAttribute("aria-label", data.label);
    input.placeholder = data.placeholder ?? "";
    if (data.span) Object.assign(input, { type: "number", min: data.span[0], max: data.span[1], step: data.span[2] });
    if (isCurrent) field.setValue(data.value);
  };
}

/** Once `button` is removed, focus the element matching `selector`, unless the user has moved the focus by then.
 * @param {HTMLElement} button @param {string} selector */
function transferFocus(button, selector) {
  if (document.activeElement !== button && document.activeElement !== document.body) return;
  const target = !button.isConnected && document.querySelector(selector);
  if (target instanceof HTMLElement) {
    target.focus();
    document.dispatchEvent(new Event(CANCEL_INPUT_EVENT)); // A focused field would otherwise reject the value that the click has set.
  } else setTimeout(() => transferFocus(button, selector), FOCUS_POLL_INTERVAL_MS);
}

/** A disabled button still dispatches its action, since a pending action may enable it. @type {PartFactory} */
function createButton(parent, bridge) {
  const button = element("button", "", element("div", "cv cv-control", parent), "", { type: "button" });
  return (data, isCurrent) => {
    setText(button, data.label);
    button.title = data.help ?? "";
    button.dataset.icon = data.icon ?? "";
    button.classList.toggle("cv-primary", Boolean(data.isPrimary));
    button.setAttribute("aria-disabled", String(Boolean(data.isDisabled)));
    if (data.isPill && isCurrent) button.setAttribute("aria-pressed", String(data.value));
    button.onclick = () => {
      if (data.isPill) button.setAttribute("aria-pressed", String(button.getAttribute("aria-pressed") !== "true"));
      bridge.dispatchAction(data.action, data.makesEntry);
      if (data.thenFocus) transferFocus(button, data.thenFocus);
    };
  };
}

/** @type {PartFactory} */
function createSwitch(parent, bridge) {
  const label = element("label", "cv cv-control cv-toggle", parent);
  const input = element("input", "", label, "", { type: "checkbox", role: "switch" });
  const labelText = element("span", "", label);
  return (data, isCurrent) => {
    setText(labelText, data.label);
    if (isCurrent) input.checked = data.value;
    input.onchange = () => bridge.dispatchAction(data.action, data.makesEntry);
  };
}

/** Return a function that reports whether the labels of `options` differ from those of its previous call. */
function createLabelChangeDetector() {
  let labelsKey = "";
  return (/** @type {ControlOption[]} */ options) => {
    const previousKey = labelsKey;
    labelsKey = JSON.stringify(options.map(({ label }) => label));
    return labelsKey !== previousKey;
  };
}

/** @type {PartFactory} */
function createMenu(parent, bridge) {
  const select = element("select", "", element("div", "cv cv-control", parent));
  const haveLabelsChanged = createLabelChangeDetector();
  return (data, isCurrent) => {
    select.setAttribute("aria-label", data.label);
    if (haveLabelsChanged(data.options)) {
      select.replaceChildren();
      if (data.placeholder) element("option", "", select, data.placeholder, { value: "", disabled: "", hidden: "" });
      let group = select;
      for (const [index, option] of data.options.entries()) {
        if (option.group && option.group !== group.label) group = element("optgroup", "", select, "", { label: option.group });
        element("option", "", group, option.label, { value: index });
      }
    }
    if (isCurrent && select.value !== String(data.value ?? "")) select.value = data.value ?? "";
    select.onchange = () => bridge.dispatchAction(data.options[select.value].action, data.makesEntry);
  };
}

/** @type {PartFactory} */
function createRadioGroup(parent, bridge) {
  const group = element("div", "cv cv-control cv-segments", parent, "", { role: "radiogroup" });
  const name = Math.random().toString(36);
  const haveLabelsChanged = createLabelChangeDetector();
  return (data, isCurrent) => {
    group.setAttribute("aria-label", data.label);
    const isRebuilt = haveLabelsChanged(data.options);
    if (isRebuilt) {
      group.replaceChildren();
      if (data.showsLabel) element("span", "", group, data.label, { "aria-hidden": true });
      for (const { label } of data.options) element("input", "", element("label", "", group, label), "", { type: "radio", name });
    }
    for (const [index, input] of [...group.querySelectorAll("input")].entries()) {
      if (isCurrent || isRebuilt) input.checked = index === data.value;
      input.onclick = () => bridge.dispatchAction(data.options[index].action, data.makesEntry);
    }
  };
}

/** The slider dispatches its action on release. Its values are `data.span` (min, max, step) or the list
 * `data.stops`.
 * @type {PartFactory} */
function createSlider(parent, bridge, signal) {
  const row = element("div", "cv cv-control cv-plain-slider", parent);
  const label = element("span", "cv-value", row);
  const [labelText, value] = [element("span", "", label), element("b", "", label)];
  const input = element("input", "", element("div", "cv-track", row), "", { type: "range" });
  /** @type {any} */
  let currentData;
  const getValue = () => currentData.stops?.[input.valueAsNumber] ?? input.valueAsNumber;
  const showValue = (/** @type {number} */ shownValue) => {
    setText(value, String(shownValue).replace("-", "−"));
    input.setAttribute("aria-valuetext", String(shownValue));
    row.classList.toggle("cv-away", shownValue !== currentData.value);
  };
  let isDragging = false;
  input.onpointerdown = () => {
    isDragging = true;
  };
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, () => { isDragging = false; }, { signal });
  input.oninput = () => showValue(getValue());
  input.onchange = () => {
    if (currentData.along) bridge.dispatchAction({ kind: "slide", along: currentData.along, value: getValue(), isLive: false });
    else bridge.dispatchAction({ kind: "set", values: { [currentData.name]: input.value } }, currentData.makesEntry);
  };
  return (data, isCurrent) => {
    setText(labelText, `${data.label} = `);
    input.setAttribute("aria-label", data.label);
    if (data.testid) input.dataset.testid = data.testid;
    if (currentData && (isDragging || !isCurrent)) return;
    currentData = data;
    const [min, max, step] = data.stops ? [0, data.stops.length - 1, 1] : data.span;
    Object.assign(input, { min, max, step, value: data.stops?.indexOf(data.value) ?? data.value });
    showValue(data.value);
  };
}

export const CONTROL_FACTORIES = {
  field: createField,
  button: createButton,
  switch: createSwitch,
  menu: createMenu,
  choice: createRadioGroup,
  slider: createSlider,
};
