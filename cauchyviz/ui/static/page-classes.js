// @ts-check
// Classes on the body mirror the state of its descendants. CSS could use :has() instead, but Chromium then recalculates
// the whole page's styles for each label that Plotly measures, and a figure takes seven times as long to draw.

/** The body has each class while an element matches its selector. */
const SELECTOR_BY_CLASS = {
  "cv-has-faults": ".st-key-faults",
  "cv-shows-held-formula": ".cv-held:not([hidden])",
  "cv-view-is-outdated": ".cv-outdated-view",
  "cv-has-lesson": ".st-key-lesson-text",
  "cv-has-draft": ".cv-draft",
  "cv-radius-is-away": ".cv-other-radius",
  "cv-order-is-away": ".st-key-order .cv-away",
  "cv-parameter-is-away": ".st-key-parameters .cv-away",
  "cv-plain-slider-is-away": ".cv-plain-slider.cv-away",
};

function updatePageClasses() {
  for (const [className, selector] of Object.entries(SELECTOR_BY_CLASS)) {
    document.body.classList.toggle(className, Boolean(document.querySelector(selector)));
  }
}

export function observePageClasses() {
  const isOutsidePanels = (/** @type {MutationRecord} */ { target }) => target instanceof HTMLElement && !target.closest(".cv-panel, .cv-readout");
  const observer = new MutationObserver((mutations) => mutations.some(isOutsidePanels) && updatePageClasses());
  observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["class", "hidden"] });
  updatePageClasses();
}
