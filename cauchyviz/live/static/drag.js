// @ts-check
// The drag state machine: dragging, awaiting the server's reply to a release, or idle. This module does not use the
// DOM.

/** @template Slider */
export class DragState {
  /** @type {Slider | null} */
  activeSlider = null;
  /** @type {Slider | null} The last released slider, until the server replies. */
  pendingSlider = null;

  get phase() {
    if (this.activeSlider) return "dragging";
    return this.pendingSlider ? "awaiting" : "idle";
  }

  /** @param {Slider} slider */
  beginDrag(slider) {
    this.activeSlider = slider;
  }

  endDrag() {
    this.activeSlider = null;
  }

  /** Record that the release of `slider` was sent to the server. @param {Slider} slider */
  markPending(slider) {
    this.pendingSlider = slider;
  }

  /** Record that the server has replied to all releases. Return whether its frame may be shown, which is false
   * during a drag. */
  acknowledgeReply() {
    this.pendingSlider = null;
    return !this.activeSlider;
  }
}
