// @ts-check
// A flat figure with its legend, as the SVG of a saved image.

import { layOutAxes } from "./axes.js";
import { renderFlatFigure } from "./flat.js";
import { renderSvgLegend } from "./legend.js";
import { appendSvg } from "./svg.js";

/** @import { FlatFigure } from "./flat-spec.js" */
/** @import { TextFont } from "./svg.js" */

const PRINT_LEGEND_GAP_PX = 8;

/** Render `figure`, to which the print rules have been applied, at `width` × `height` pixels.
 * @param {FlatFigure} figure @param {number} width @param {number} height */
export function renderPrintedFlatFigure({ data, layout }, width, height) {
  const { margin } = layout;
  const font = /** @type {TextFont} */ (layout.font);
  const { left } = layOutAxes(layout, width, height, font).area;
  const legend = renderSvgLegend(data.filter(({ showlegend, x }) => showlegend && x.length), width - left - margin.r, font);
  const top = Math.ceil(legend.height + 2 * PRINT_LEGEND_GAP_PX);
  const { svg } = renderFlatFigure({ data, layout: { ...layout, margin: { ...margin, t: top } } }, width, height);
  appendSvg(svg, "g", { transform: `translate(${left} ${PRINT_LEGEND_GAP_PX})` }).append(legend.group);
  return svg;
}
