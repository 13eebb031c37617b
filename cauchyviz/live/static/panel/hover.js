// @ts-check
// The tooltip of a flat figure, for the data point or the annotation nearest to the pointer.

import { element, setText } from "./plot.js";
import { stripMarkup } from "./svg.js";

/** @import { HoverTarget } from "./flat.js" */

const MAX_POINT_DISTANCE_PX = 20;
const TOOLTIP_GAP_PX = 8;

/** Return the distance from (`x`, `y`) to `target`. An annotation is hit only inside its box.
 * @param {HoverTarget} target @param {number} x @param {number} y */
function measureDistance({ left, top, width, height }, x, y) {
  if (!width) return Math.hypot(x - left, y - top);
  return x >= left && x <= left + width && y >= top && y <= top + height ? 0 : Infinity;
}

export class HoverTooltip {
  /** @type {HoverTarget[]} */
  #targets = [];
  /** @type {MouseEvent | null} The last event of the pointer that is over the stage. */
  #lastEvent = null;

  /** @param {HTMLElement} stage the element whose top left corner is the origin of the targets' coordinates */
  constructor(stage) {
    this.stage = stage;
    this.node = element("div", "cv-hover", stage);
    this.node.hidden = true;
    // A finger has no hover, so its tooltip opens on a tap and stays until the next pointer event.
    stage.addEventListener("pointermove", (event) => event.pointerType === "touch" || this.#showNearest(event));
    stage.addEventListener("click", (event) => this.#showNearest(event));
    stage.addEventListener("pointerdown", () => this.#hide(), true);
    stage.addEventListener("pointerleave", () => this.#hide());
  }

  /** @param {HoverTarget[]} targets */
  setTargets(targets) {
    this.#targets = targets;
    this.node.hidden = true;
    if (this.#lastEvent) this.#showNearest(this.#lastEvent);
  }

  #hide() {
    this.#lastEvent = null;
    this.node.hidden = true;
  }

  /** @param {MouseEvent} event */
  #showNearest(event) {
    const { clientX, clientY, buttons } = event;
    this.#lastEvent = event;
    if (buttons || !this.#targets.length) return;
    const { left, top, width, height } = this.stage.getBoundingClientRect();
    const distances = this.#targets.map((target) => measureDistance(target, clientX - left, clientY - top));
    const minDistance = Math.min(...distances);
    this.node.hidden = minDistance > MAX_POINT_DISTANCE_PX;
    if (this.node.hidden) return;
    const target = this.#targets[distances.lastIndexOf(minDistance)];
    setText(this.node, stripMarkup(target.text));
    const { offsetWidth, offsetHeight } = this.node;
    const rightSideX = target.left + target.width + TOOLTIP_GAP_PX;
    const x = rightSideX + offsetWidth <= width ? rightSideX : Math.max(0, target.left - TOOLTIP_GAP_PX - offsetWidth);
    const coversTarget = x < target.left && x + offsetWidth > target.left;
    const y = coversTarget ? target.top - TOOLTIP_GAP_PX - offsetHeight : target.top + (target.height - offsetHeight) / 2;
    this.node.style.translate = `${Math.round(x)}px ${Math.round(Math.max(0, Math.min(y, height - offsetHeight)))}px`;
    this.node.style.borderColor = target.color ?? "";
  }
}
