// A panel's menu, and saving its figure as SVG, PNG or CSV.

import { decodeBase64 } from "../base64.js";
import { findCursorTraces, removeRedundantGuides, renderFigureImage } from "../export/figure-image.js";
import { downloadBlob } from "../export/files.js";
import { element } from "./plot.js";
import { stripMarkup } from "./svg.js";

export const SAVE_SWEEP_EVENT = "cauchyviz-save-sweep";
const imageOptions = { hasTitle: true, hasCursor: true }; // shared by all menus

/** Read a column of a trace, which Python may have sent as single-precision numbers in base64. */
function columnOf(values) {
  if (!values?.bdata) return Array.from(values ?? []).flat();
  const bytes = typeof values.bdata === "string" ? decodeBase64(values.bdata).buffer : values.bdata;
  return Array.from(new Float32Array(bytes));
}

/** Quote a cell; a leading ' keeps a spreadsheet from reading it as a formula. */
function textCell(text) {
  return `"${(/^[=+\-@\t\r]/.test(text) ? "'" : "") + text.replaceAll('"', '""')}"`;
}

const csvOf = (rows) => `\ufeff${rows.join("\r\n")}\r\n`;

function toCsv({ data, layout }, figureHeading) {
  if (!data.length) return csvOf((layout.meta.table ?? []).map((cells) => cells.join(",")));
  const heading = (axis) => {
    const title = layout.meta.quantities?.[axis] || (layout.scene ?? layout)[`${axis}axis`]?.title?.text || (axis === "y" ? figureHeading : "");
    return textCell(stripMarkup(layout.meta.log10.includes(axis) ? `log10 ${title}` : title));
  };
  const rows = [["series", ..."xyz"].map((name, j) => (j ? heading(name) : name)).join(",")];
  for (const trace of data) {
    const name = textCell(stripMarkup(trace.name || trace.meta?.live || (trace.z ? "height" : "guide")));
    let [x, y, z] = [..."xyz"].map((axis) => columnOf(trace[axis]));
    if (layout.meta.grab === "position") {
      x = trace.customdata ?? []; // the radii, not their places on the slider
    } else if (trace.type === "heatmap") {
      [x, y] = [0, 1].map((k) => trace.customdata.flat().map((cell) => cell[k]));
    } else if (trace.type === "contour") {
      [x, y] = [z.map((_, j) => x[j % x.length]), z.map((_, j) => y[Math.floor(j / x.length)])];
    }
    const digits = trace.meta?.live ? 5 : 8;
    const cell = (value) => (Number.isFinite(value) ? Number(value.toPrecision(digits)) : "");
    for (const j of x.keys()) rows.push([name, cell(x[j]), cell(y[j]), cell(z[j])].join(","));
  }
  // A figure's own table, such as the coefficients of the series, stands in further columns.
  for (const [j, cells] of (layout.meta.table ?? []).entries()) rows[j] = [rows[j] ?? ",,,", ...cells].join(",");
  return csvOf(rows);
}

/** Download `shown`, a `FigureExport`, in `format`. */
async function saveFigure(format, shown) {
  const { name, heading, subject, frameSettings = [], settings = [], figure } = shown;
  const blob = format === "csv"
    ? new Blob([toCsv(removeRedundantGuides(figure), heading)], { type: "text/csv" })
    : await renderFigureImage(format, shown, imageOptions);
  downloadBlob(blob, name, [subject, ...frameSettings, ...settings].join(", "), format);
}

/** Add the checkboxes for `imageOptions` to `list`. Return a function that updates them for a figure. */
function addImageOptions(list) {
  const group = element("div", "cv-save-options", list, "", { role: "group", "aria-label": "In a saved image" });
  const checkboxes = Object.entries({ hasTitle: "Title", hasCursor: "Cursor" }).map(([name, text]) => {
    const label = element("label", "", group);
    const checkbox = element("input", "", label, "", { type: "checkbox", name });
    label.append(text);
    checkbox.onchange = () => Object.assign(imageOptions, { [name]: checkbox.checked });
    return checkbox;
  });
  return (figure) => {
    for (const checkbox of checkboxes) checkbox.checked = imageOptions[checkbox.name];
    group.lastChild.hidden = !figure || !findCursorTraces(figure).length;
  };
}

/** Add the entry that saves the sweep to the menu `list` of the live panel `panelName`. */
export function addSweepEntry(list, panelName) {
  const button = element("button", "cv-save-sweep", list, "Sweep as GIF…");
  button.onclick = () => setTimeout(() => document.dispatchEvent(new CustomEvent(SAVE_SWEEP_EVENT, { detail: panelName }))); // after the menu has closed
}

/** Add a panel's menu to its header, with the ways to save it, and return the list of its entries.
 * `describe` returns the `FigureExport` of the moment, or nothing if there is no figure yet. */
export function addMenu(header, label, describe) {
  const menu = element("details", "cv-menu", header);
  element("summary", "", menu, label);
  const list = element("div", "", menu);
  list.addEventListener("click", ({ target }) => {
    if (!target.closest("button")) return;
    if (menu.contains(document.activeElement)) menu.firstChild.focus();
    menu.open = false;
  });
  menu.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !menu.open) return;
    event.stopPropagation();
    menu.firstChild.focus();
    menu.open = false;
  });
  menu.ontoggle = () => {
    const close = ({ target }) => {
      menu.open &&= menu.contains(target);
      if (!menu.open) document.removeEventListener("pointerdown", close, true);
    };
    if (menu.open) document.addEventListener("pointerdown", close, true);
  };
  const formats = element("div", "cv-save", list, "", { role: "group", "aria-label": "Download" });
  for (const format of ["svg", "png", "csv"]) {
    element("button", "", formats, format.toUpperCase()).onclick = async () => {
      header.parentElement.querySelector(".cv-save-failure")?.remove();
      try {
        await saveFigure(format, describe());
      } catch (error) {
        header.after(element("p", "cv-failure cv-save-failure", null, `The figure was not saved. ${error.message}`, { role: "alert" }));
      }
    };
  }
  const updateImageOptions = addImageOptions(list);
  menu.firstChild.addEventListener("click", () => updateImageOptions(describe()?.figure));
  return list;
}
