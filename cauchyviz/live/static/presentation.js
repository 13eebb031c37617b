// @ts-check
// Presentation mode: the live view fills the window with f, the slider for r, the digits and two panels.
// `presentation.css` has the layout. The page owns the state, and stores it in its URL.

import { element } from "./panel/plot.js";

/**
 * @import { LiveView } from "./live.js"
 * @typedef {object} PresentationState
 * @property {boolean} isActive
 * @property {string[]} pair The requested panel names, from left to right. The scene's first panels fill any gap.
 * @property {string} headingHtml The typeset f and n; see `live/presentation.py`.
 * @property {Record<string, string>} [panelTitles] By name, all panels that the page can add to the scene.
 */

const PRESENTED_PANEL_COUNT = 2;
const PRESENTATION_HEADER_HTML = `
<div class="cv-presented-function" data-testid="presented-function"></div>
<button type="button" class="cv-end-presentation" data-testid="end-presentation" aria-keyshortcuts="Escape">End (Esc)</button>`;

/** Return the two panels to present: the `requestedNames` that are among `availableNames`, then the first others.
 * @param {string[]} requestedNames @param {string[]} availableNames */
export function resolvePanelPair(requestedNames, availableNames) {
  const names = new Set([...requestedNames.filter((name) => availableNames.includes(name)), ...availableNames]);
  return [...names].slice(0, PRESENTED_PANEL_COUNT);
}

/** Return `pair` with `name` at `index`. If `name` is the other panel, the two swap.
 * @param {string[]} pair @param {number} index @param {string} name */
export function replaceInPair(pair, index, name) {
  const result = pair.map((other) => (other === name ? pair[index] : other));
  result[index] = name;
  return result;
}

export class Presentation {
  /** @type {PresentationState} */
  #state = { isActive: false, pair: [], headingHtml: "" };
  /** @type {(state: PresentationState) => void} Called when the user ends the presentation or selects a panel. */
  onChange = () => {};
  /** @type {Element | null} The element that gets the focus back at the end. */
  #previousFocus = null;
  #header = element("div", "cv-presentation-header");
  #menuRow = element("div", "cv-panel-menus");

  /** `signal` ends the presentation and removes its listeners. @param {LiveView} view @param {AbortSignal} signal */
  constructor(view, signal) {
    this.view = view;
    this.#header.innerHTML = PRESENTATION_HEADER_HTML;
    this.#header.lastElementChild.onclick = () => this.#applyChange({ isActive: false });
    for (const [index, label] of ["Left panel", "Right panel"].entries()) {
      const menu = element("select", "", this.#menuRow, "", { "aria-label": label });
      menu.onchange = () => this.#applyChange({ pair: replaceInPair(this.#selectedNames, index, menu.value) });
      // A menu keeps the focus after a selection, and ← and → must go on moving r.
      menu.onkeydown = (/** @type {KeyboardEvent} */ event) =>
        ["ArrowLeft", "ArrowRight"].includes(event.key) && view.radiusControls.coarseSlider.handleKey(event);
    }
    // Escape ends the presentation unless it undoes typing in the field for r. An open menu stops its propagation.
    const { input } = view.radiusControls.radiusField;
    let textBeforeKey = "";
    document.addEventListener("keydown", () => { textBeforeKey = input.value; }, { signal, capture: true });
    document.addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && this.isActive && input.value === textBeforeKey) this.#applyChange({ isActive: false });
    }, { signal });
    signal.addEventListener("abort", () => this.isActive && document.documentElement.classList.remove("cv-has-presentation"));
  }

  get isActive() {
    return this.view.root.classList.contains("cv-presenting");
  }

  /** The names of the two panels that are presented, or would be. A scene with one panel has one name. */
  get panelNames() {
    return resolvePanelPair(this.#state.pair, [...this.view.panelGrid.panels.keys()]);
  }

  /** The titles of the selectable panels, by name. The scene's titles take precedence, since they depend on z0. */
  get #panelTitles() {
    const sceneTitles = Object.entries(this.view.scene?.panels ?? {}).map(([name, { title }]) => [name, title]);
    return { ...this.#state.panelTitles, ...Object.fromEntries(sceneTitles) };
  }

  /** Like `panelNames`, but including a requested panel whose scene is still loading. */
  get #selectedNames() {
    const availableNames = [...this.view.panelGrid.panels.keys(), ...Object.keys(this.#panelTitles)];
    return resolvePanelPair(this.#state.pair, availableNames);
  }

  /** @param {PresentationState} state */
  setState(state) {
    if (state.headingHtml !== this.#state.headingHtml) this.#header.firstElementChild.innerHTML = state.headingHtml;
    this.#state = state;
    if (state.isActive !== this.isActive) this.#setActive(state.isActive);
    this.#updatePanels();
  }

  /** Apply the state to the panels of a new scene. The event lets the page pass its state to a new view. */
  handleSceneChange() {
    this.#updatePanels();
    document.dispatchEvent(new Event("cauchyviz-scene"));
  }

  /** Assign the selected panels to their columns, and update the menus. */
  #updatePanels() {
    const [names, titles] = [this.#selectedNames, this.#panelTitles];
    for (const [name, { node }] of this.view.panelGrid.panels) {
      if (this.isActive && names.includes(name)) node.dataset.column = names.indexOf(name) + 1;
      else delete node.dataset.column;
      if (this.isActive && !names.includes(name)) delete node.dataset.radius; // a hidden panel does not follow the frames
    }
    for (const [index, menu] of [...this.#menuRow.children].entries()) {
      // Replacing the options would close an open menu.
      if (menu.textContent !== Object.values(titles).join("")) {
        menu.replaceChildren(...Object.entries(titles).map(([name, title]) => new Option(title, name)));
      }
      menu.hidden = index >= names.length;
      if (menu.value !== names[index]) menu.value = names[index];
    }
    this.view.root.classList.toggle("cv-single-panel", this.isActive && names.length === 1);
  }

  /** @param {boolean} isActive */
  #setActive(isActive) {
    const { root, panelGrid, radiusControls } = this.view;
    if (isActive) {
      this.#previousFocus = document.activeElement;
      if (panelGrid.maximizedPanel) panelGrid.maximizePanel(null);
      this.view.resetSecondarySlider(); // its slider is hidden, and the heading names the scene's f and n
      root.prepend(this.#header);
      panelGrid.node.before(this.#menuRow);
    } else for (const node of [this.#header, this.#menuRow]) node.remove();
    root.classList.toggle("cv-presenting", isActive);
    document.documentElement.classList.toggle("cv-has-presentation", isActive);
    const focusTarget = isActive ? radiusControls.coarseSlider.input : this.#previousFocus;
    if (focusTarget instanceof HTMLElement) focusTarget.focus({ preventScroll: true });
    panelGrid.fitToWindow();
  }

  /** @param {Partial<PresentationState>} change */
  #applyChange(change) {
    this.setState({ ...this.#state, ...change });
    this.onChange(this.#state);
  }
}
