// @ts-check
// The digits and some panels of a scene, laid out off screen and on white, for a GIF or for paper. It uses the classes
// of the live view, so it shows the same pictures.

import { element } from "../panel/plot.js";
import { createPanel, PanelGrid } from "../panel-grid.js";
import { Readout } from "../readout.js";

/**
 * @import { Panel } from "../panel/panel.js"
 * @import { FrameMessage, Scene } from "../messages.js"
 */

/** Return the canvases inside `node`. They are not part of a copy of the DOM.
 * @param {Element} node */
export const findCanvases = (node) => [...node.querySelectorAll("canvas")];

export class StaticView {
  /** @type {Panel[]} */
  panels = [];

  /** @param {HTMLElement} parent An element of the document with the class `cv-static`.
   * @param {Scene} scene @param {string[]} readoutParts */
  constructor(parent, scene, readoutParts) {
    this.scene = scene;
    this.readout = new Readout(element("div", "cv-readout", parent));
    this.readout.setScene({ ...scene, readout: readoutParts });
    this.row = element("div", "cv-static-row", parent);
  }

  /** Draw the panels `names` at `frame`. Each takes over the view, the camera and the hidden curves of its namesake in
   * `livePanels`. Once Plotly is loaded, this awaits only microtasks, so it can run in a `beforeprint` listener.
   * @param {string[]} names @param {FrameMessage} frame @param {Map<string, Panel>} [livePanels] */
  async drawPanels(names, frame, livePanels) {
    const panelGrid = new PanelGrid(this.row, /** @type {any} */ ({ scene: this.scene, frame }));
    this.panels = names.map((name) => createPanel(name, this.row, panelGrid));
    for (const [index, name] of names.entries()) this.panels[index].setStaticFigure(livePanels?.get(name));
    this.showFrame(frame);
    for (const panel of this.panels) await panel.drawStatic();
  }

  /** @param {FrameMessage} frame */
  showFrame(frame) {
    this.readout.show(frame);
    for (const panel of this.panels) panel.show(frame, "");
  }

  destroy() {
    for (const panel of this.panels) panel.destroy();
  }
}
