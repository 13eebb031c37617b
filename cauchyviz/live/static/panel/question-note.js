// @ts-check
// The note in a plot whose curves over r are hidden during a lesson's question.

/** @import { PanelGrid } from "../panel-grid.js" */
/** @import { Annotation, FlatFigure } from "./flat-spec.js" */

/** Return the annotation that says why `figure` is empty, at the height fraction `meta.noteHeight`; none outside a
 * question.
 * @param {FlatFigure} figure @param {PanelGrid} panelGrid @returns {Annotation[]} */
export function createQuestionNotes({ data, layout }, panelGrid) {
  const curves = data.filter(({ meta }) => meta?.trail);
  if (!panelGrid.questionId || !curves.length) return [];
  const isSecret = curves.every(({ meta }) => panelGrid.isAnyPartHidden(meta?.tells));
  const text = `The ${curves.length > 1 ? "curves are" : "curve is"} hidden until the answer${isSecret ? "" : ",<br>except where you drag r"}`;
  const y = layout.meta.noteHeight ?? 1;
  return [{ text, x: 0.5, y, xref: "paper", yref: "paper", xanchor: "center", yanchor: "top", showarrow: false }];
}
