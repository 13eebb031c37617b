// @ts-check
// The layout of the surface's labels. The circle can be anywhere on the surface, so all labels stay outside its outline.

/** @import { Box } from "./axes.js" */
/** @typedef {{x: number, y: number, width: number, height: number}} LabelRequest The labelled point, and the size of the text. */
/** @typedef {{box: Box, leader: [number, number, number, number], cost: number}} PlacedLabel The leader line runs from the point to the box. */

const LABEL_SEARCH_STEP_PX = 4;
const LABEL_GAP_PX = 5;
const MAX_ROW_OFFSET = 2; // lines of text by which a label may move away from the outline
const OFF_CENTER_COST = 0.35; // per pixel between the point and the middle of the text, relative to the leader's length
const MAX_COST_FRACTION = 0.5; // of the area's height; a label that is not essential is omitted if it costs more
const ESSENTIAL_LABEL_COUNT = 2;
const PLACEMENT_ORDERS = [[0, 1, 2], [1, 0, 2], [2, 0, 1], [2, 1, 0], [3, 0, 1], [3, 2, 0]]; // each is tried greedily
const LEADER_SAMPLE_COUNT = 24;

/** The vertical extent of the drawing in each pixel column. */
export class Outline {
  /** @param {number} width */
  constructor(width) {
    this.tops = new Float32Array(Math.ceil(width)).fill(Infinity);
    this.bottoms = new Float32Array(Math.ceil(width)).fill(-Infinity);
  }

  /** Include the segment from (`x0`, `y0`) to (`x1`, `y1`). A segment with a NaN is ignored.
   * @param {number} x0 @param {number} y0 @param {number} x1 @param {number} y1 */
  addSegment(x0, y0, x1, y1) {
    const [first, last] = [Math.floor(x0), Math.floor(x1)];
    const count = Math.max(1, Math.abs(last - first));
    for (let step = 0; step <= count; step++) {
      const column = first + ((last - first) * step) / count;
      const y = y0 + ((y1 - y0) * step) / count;
      if (y < this.tops[column]) this.tops[column] = y;
      if (y > this.bottoms[column]) this.bottoms[column] = y;
    }
  }

  /** Return the top and the bottom of the drawing between `left` and `right`. @param {number} left @param {number} right */
  measureRange(left, right) {
    let [top, bottom] = [Infinity, -Infinity];
    for (let column = Math.max(0, Math.floor(left)); column <= right && column < this.tops.length; column++) {
      top = Math.min(top, this.tops[column]);
      bottom = Math.max(bottom, this.bottoms[column]);
    }
    return { top, bottom };
  }
}

/** @param {Box} first @param {Box} second */
function areBoxesAdjacent(first, second) {
  const gap = 0.7 * first.height; // wider than a space, so two labels do not read as one
  return first.left < second.left + second.width + gap && second.left < first.left + first.width + gap
    && first.top < second.top + second.height && second.top < first.top + first.height;
}

/** @param {PlacedLabel["leader"]} leader @param {Box} box */
function isLeaderCrossingBox([x0, y0, x1, y1], { left, top, width, height }) {
  for (let step = 0; step <= LEADER_SAMPLE_COUNT; step++) {
    const [x, y] = [x0 + ((x1 - x0) * step) / LEADER_SAMPLE_COUNT, y0 + ((y1 - y0) * step) / LEADER_SAMPLE_COUNT];
    if (x > left - LABEL_GAP_PX && x < left + width + LABEL_GAP_PX && y > top && y < top + height) return true;
  }
  return false;
}

/** Return the positions for `request` inside `area`, at least `clearance` from `outline`, the best first.
 * @param {LabelRequest} request @param {Outline} outline @param {Box} area @param {number} clearance @returns {PlacedLabel[]} */
function listLabelCandidates({ x, y, width, height }, outline, area, clearance) {
  const candidates = [];
  for (let left = area.left; left + width <= area.left + area.width; left += LABEL_SEARCH_STEP_PX) {
    const range = outline.measureRange(left - clearance, left + width + clearance);
    const tops = range.top > range.bottom ? [y - height / 2] : [];
    for (let row = 0; row <= MAX_ROW_OFFSET; row += 0.5) tops.push(range.top - clearance - (row + 1) * height, range.bottom + clearance + row * height);
    for (const top of tops.filter((value) => value >= area.top && value + height <= area.top + area.height)) {
      const [endX, endY] = [Math.max(left, Math.min(x, left + width)), Math.max(top, Math.min(y, top + height))];
      const cost = Math.hypot(endX - x, endY - y) + OFF_CENTER_COST * Math.abs(left + width / 2 - x);
      candidates.push({ box: { left, top, width, height }, leader: /** @type {PlacedLabel["leader"]} */ ([x, y, endX, endY]), cost });
    }
  }
  return candidates.sort((first, second) => first.cost - second.cost);
}

/** Return whether the texts of two labels are clear of each other and of each other's leader line.
 * @param {PlacedLabel} first @param {PlacedLabel} second */
function areLabelsCompatible(first, second) {
  return !(areBoxesAdjacent(first.box, second.box) || isLeaderCrossingBox(first.leader, second.box) || isLeaderCrossingBox(second.leader, first.box));
}

/** Position `requests`, which are in order of priority, so that no text touches the outline, another text or another
 * leader line. A label for which there is no room is undefined.
 * @param {LabelRequest[]} requests @param {Outline} outline @param {Box} area @param {number} clearance */
export function layOutSurfaceLabels(requests, outline, area, clearance) {
  const maxCosts = requests.map((_, index) => area.height * (index < ESSENTIAL_LABEL_COUNT ? 2 : MAX_COST_FRACTION));
  const candidates = requests.map((request, index) => listLabelCandidates(request, outline, area, clearance).filter(({ cost }) => cost < maxCosts[index]));
  const layouts = PLACEMENT_ORDERS.map((order) => {
    /** @type {(PlacedLabel | undefined)[]} */
    const labels = requests.map(() => undefined);
    for (const index of new Set([...order, ...requests.keys()])) {
      if (index < requests.length) labels[index] = candidates[index].find((label) => labels.every((other) => !other || areLabelsCompatible(label, other)));
    }
    return { labels, cost: labels.reduce((sum, label, index) => sum + (label?.cost ?? 2 * maxCosts[index]), 0) };
  });
  return layouts.sort((first, second) => first.cost - second.cost)[0].labels;
}
