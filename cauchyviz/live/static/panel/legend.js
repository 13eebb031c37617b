// @ts-check
// A figure's legend: toggle buttons on screen, and SVG in an exported image.

import { appendPath } from "./flat.js";
import { element } from "./plot.js";
import { createMarkerShape, polyline, stroked } from "./shapes.js";
import { appendHtmlText, appendSvg, appendSvgText, LINE_HEIGHT_EM, measureMarkup } from "./svg.js";

/** @import { Annotation, ScatterTrace } from "./flat-spec.js" */
/** @import { TextFont } from "./svg.js" */

const SWATCH_HEIGHT_PX = 20;
const LINE_SWATCH_WIDTH_PX = 30;
const MAX_SWATCH_MARKER_SIZE_PX = 14;
const MAX_SWATCH_LINE_WIDTH_PX = 4;

const getSwatchWidth = (/** @type {ScatterTrace} */ trace) => (trace.mode === "markers" ? SWATCH_HEIGHT_PX : LINE_SWATCH_WIDTH_PX);

/** Draw a sample of the line or the marker of `trace`.
 * @param {Element} parent @param {ScatterTrace} trace @param {import("./svg.js").Attributes} attributes */
function drawSwatch(parent, trace, attributes) {
  const [{ line, marker }, width, middle] = [trace, getSwatchWidth(trace), SWATCH_HEIGHT_PX / 2];
  const swatch = appendSvg(parent, "svg", { viewBox: `0 0 ${width} ${SWATCH_HEIGHT_PX}`, ...attributes });
  if (marker) appendPath(swatch, createMarkerShape({ ...marker, size: Math.min(marker.size, MAX_SWATCH_MARKER_SIZE_PX) }, [[middle, middle]]));
  else if (line) appendPath(swatch, stroked(polyline([0, width], [middle, middle]), { ...line, width: Math.min(line.width, MAX_SWATCH_LINE_WIDTH_PX) }));
}

/** Draw the legend entries of `traces` in rows of at most `maxWidth` pixels. Return the group and its height.
 * @param {ScatterTrace[]} traces @param {number} maxWidth @param {TextFont} font */
export function renderSvgLegend(traces, maxWidth, font) {
  const [group, rowHeight] = [appendSvg(null, "g"), Math.max(SWATCH_HEIGHT_PX, LINE_HEIGHT_EM * font.size)];
  let [x, y] = [0, 0];
  for (const trace of traces) {
    const textOffset = getSwatchWidth(trace) + font.size / 3;
    const entryWidth = textOffset + measureMarkup(trace.name, font).width;
    if (x && x + entryWidth > maxWidth) [x, y] = [0, y + rowHeight];
    drawSwatch(group, trace, { x, y, width: getSwatchWidth(trace), height: rowHeight });
    appendSvgText(group, trace.name, { x: x + textOffset, y: y + rowHeight / 2 + font.size / 3 });
    x += entryWidth + font.size;
  }
  return { group, height: traces.length ? y + rowHeight : 0 };
}

/** The legend on screen. It is outside the figure's image role, so that keyboards and screen readers reach it. */
export class Legend {
  /** @type {Set<string>} The names of the entries that are switched off. They persist across scenes and views. */
  hiddenNames = new Set();
  #entriesKey = "";

  /** @param {HTMLElement} parent @param {() => void} onToggle */
  constructor(parent, onToggle) {
    this.node = element("div", "cv-legend", parent, "", { role: "group", "aria-label": "Show or hide curves" });
    this.node.hidden = true;
    this.onToggle = onToggle;
  }

  /** Show an entry for each of `traces`. Unchanged entries keep their buttons, and thus the focus.
   * @param {ScatterTrace[]} traces */
  setEntries(traces) {
    const entriesKey = JSON.stringify(traces.map(({ name, line, marker }) => [name, line, marker]));
    if (entriesKey === this.#entriesKey) return;
    this.#entriesKey = entriesKey;
    this.node.hidden = !traces.length;
    this.node.replaceChildren();
    for (const trace of traces) {
      const button = element("button", "", this.node, "", { "aria-pressed": !this.hiddenNames.has(trace.name) });
      drawSwatch(button, trace, { "aria-hidden": "true" });
      appendHtmlText(element("span", "", button), trace.name);
      button.onclick = () => {
        const isShown = this.hiddenNames.delete(trace.name);
        if (!isShown) this.hiddenNames.add(trace.name);
        button.setAttribute("aria-pressed", isShown);
        this.onToggle();
      };
    }
  }

  /** Return `traces` without those that are switched off, and without their companions: the traces with no entry
   * that have the same name, that name it as their `owner`, or that have no name and draw the same dynamic curve,
   * such as an outline.
   * @param {ScatterTrace[]} traces */
  filterTraces(traces) {
    const hiddenTraces = traces.filter(({ showlegend, name }) => showlegend && this.hiddenNames.has(name));
    return traces.filter(({ name, meta }) => !hiddenTraces.some((hidden) => (name ? (meta?.owner ?? name) === hidden.name : meta?.live && meta.live === hidden.meta?.live)));
  }

  /** Return `annotations` without those whose name ends in "of:" and the name of an entry that is switched off.
   * @param {Annotation[]} annotations */
  filterAnnotations(annotations = []) {
    return annotations.filter(({ name }) => !this.hiddenNames.has(name?.split("of:")[1] ?? ""));
  }
}
