// One panel of the live view: a static figure, the overlay on it, its legend and its header.

import { listSettings } from "../export/figure-image.js";
import { toDataPoint } from "./axes.js";
import { renderFlatFigure } from "./flat.js";
import { HoverTooltip } from "./hover.js";
import { Legend } from "./legend.js";
import { Overlay } from "./overlay.js";
import { discardFigure, drawFigure, element, ensurePlotly, inked, isPlotlyRequired, onResize, setText, themed, themeOf } from "./plot.js";
import { createQuestionNotes } from "./question-note.js";
import { addMenu, addSweepEntry } from "./save.js";
import { pointsOf } from "./shapes.js";
import { renderSurfaceFigure } from "./surface.js";
import { listenForRotation } from "./surface-rotation.js";

const AFTER_THE_OTHERS = 50; // milliseconds; Plotly blocks the page, so all else is painted first
const TOP_MARGIN_EM = 0.6; // replaces the spec's top margin, which reserves space for Plotly's legend
const SWIPE = 8; // pixels
const AT_THE_LEFT = { x: 0, xref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false };

export class Panel {
  constructor(name, row, board) {
    Object.assign(this, { name, board });
    this.node = element("section", "cv-panel", row, "", { "data-testid": `${name}-plot` });
    const header = element("header", "", this.node);
    this.heading = element("h3", "", header);
    const menu = addMenu(header, "View & save", () => this.describeExport());
    addSweepEntry(menu, name);
    this.switcher = element("div", "cv-switch");
    this.enlarger = element("button", "cv-enlarge");
    this.enlarger.onclick = () => board.maximizePanel(board.maximizedPanel === this ? null : this);
    this.menu = menu;
    menu.prepend(this.switcher);
    this.setLarge(false);
    this.caption = element("span", "", element("p", "cv-caption", this.node));
    this.legend = new Legend(this.node, () => this.draw());
    this.stage = element("div", "cv-stage", this.node, "", { role: "img" });
    listenForRotation(this.stage, () => this.getCamera(), (camera, isDragging) => this.setCamera(camera, isDragging));
    this.plot = element("div", "cv-plot", this.stage);
    this.flatLayer = element("div", "cv-flat", this.stage);
    this.overlay = new Overlay(this.stage);
    this.tooltip = new HoverTooltip(this.stage);
    for (const part of this.stage.children) part.setAttribute("aria-hidden", "true");
    for (const type of ["pointerdown", "pointermove", "pointerup"]) this.stage.addEventListener(type, (event) => this.point(event), true);
    this.observers = [
      onResize(this.plot, () => this.draw()),
      // A panel below the fold is drawn when it comes near, and not moved until then.
      new IntersectionObserver((entries) => {
        this.isVisible = entries.at(-1).isIntersecting;
        this.draw();
        this.paint();
      }),
    ];
    this.observers[1].observe(this.stage);
  }

  /** Return the `FigureExport` of what the panel shows, or nothing before its first frame. */
  describeExport() {
    const { frame, scene } = this;
    if (!frame) return;
    const figure = this.whole();
    return {
      name: this.name, heading: this.heading.textContent, caption: this.caption.textContent, figure, ...listSettings(frame),
      subject: frame.subject?.title ?? this.subject, order: frame.n,
      latex: scene.latex && (frame.subject?.latex ?? scene.latex) + scene.centerLatex,
      loadPlotly: isPlotlyRequired(figure) ? () => this.loadPlotly() : undefined,
    };
  }

  /** Become an off-screen panel of a `StaticView`, with the view, the camera and the hidden curves of `livePanel`. */
  setStaticFigure(livePanel) {
    const { panels, title, formula } = this.board.view.scene;
    for (const observer of this.observers) observer.disconnect();
    Object.assign(this, { isStatic: true, preferred: livePanel?.label });
    this.legend.hiddenNames = new Set(livePanel?.legend.hiddenNames);
    this.setFigure(panels[this.name], title, formula);
    this.camera = structuredClone(livePanel?.camera);
  }

  /** Draw an off-screen panel completely, without waiting for an animation frame. */
  async drawStatic() {
    this.isVisible = true;
    await this.draw();
    this.paint();
  }

  loadPlotly() {
    this.plotlyPromise ??= ensurePlotly(this.node);
    return this.plotlyPromise;
  }

  setLarge(isLarge) {
    this.node.classList.toggle("cv-chosen", isLarge);
    setText(this.enlarger, isLarge ? "Show all panels (Esc)" : "Fill the window");
    this.enlarger.setAttribute("aria-label", this.enlarger.textContent);
    // The way back is always in sight.
    if (isLarge) this.heading.after(this.enlarger);
    else this.switcher.after(this.enlarger);
  }

  /** Without `views`, the panel's stage has not arrived, and it keeps the previous scene's picture, dimmed. */
  setFigure({ title, views, captionTells, wordsTell }, subject, formula) {
    setText(this.heading, title);
    this.hasCurrentFigure = Object.keys(views).length > 0;
    if (!this.hasCurrentFigure) return this.setPending(true);
    Object.assign(this, { scene: this.board.view.scene, subject, formula, captionTells, wordsTell, frame: null, substitute: null });
    this.setViews(views);
  }

  setViews(views) {
    // Figures that the new scene leaves as they are stay on screen, with their camera. Plotly writes into a figure
    // when it draws it, so they are compared as they came.
    const asSent = JSON.stringify(views);
    if (asSent !== this.asSent) Object.assign(this, { asSent, camera: null, views });
    this.offerViews();
  }

  /** Dim the panel while `isPending`: from a scene that lacks it, until its first frame. */
  setPending(isPending) {
    if (isPending === Boolean(this.isPending)) return;
    this.isPending = isPending;
    this.node.setAttribute("aria-busy", isPending);
    this.menu.inert = isPending && !this.frame; // there is nothing to save
    for (const node of [this.caption, this.legend.node, this.stage]) node.classList.toggle("cv-waiting", isPending);
    if (!isPending) return;
    this.overlay.rest();
    delete this.node.dataset.radius;
  }

  /** While a lesson asks its question, a view that is zoomed in on the answer is not offered. */
  offerViews() {
    if (!this.views) return;
    this.caption.classList.toggle("cv-untold", this.board.isAnyPartHidden(this.captionTells));
    const all = Object.keys(this.views);
    const forQuestion = all.filter((label) => this.views[label].layout.meta.question);
    const labels = this.board.questionId && forQuestion.length ? forQuestion : all;
    const offered = labels.length > 1 ? labels : [];
    // Buttons that stay the same keep the focus, and a click that has begun.
    if (offered.join() !== Array.from(this.switcher.children, (button) => button.textContent).join()) {
      this.switcher.replaceChildren();
      for (const label of offered) {
        element("button", "", this.switcher, label).onclick = () => {
          this.preferred = label;
          this.choose(label);
        };
      }
    }
    this.choose(labels.includes(this.preferred) ? this.preferred : labels[0]);
  }

  choose(label) {
    this.label = label;
    for (const button of this.switcher.children) button.setAttribute("aria-pressed", button.textContent === label);
    if (this.figure?.layout.scene) this.stage.tabIndex = 0;
    else this.stage.removeAttribute("tabindex");
    this.describe();
    this.draw();
  }

  /** Show another figure while a slider has led out of the scene, or with null the panel's own again. */
  standIn(figure) {
    if ((figure ?? null) === this.substitute) return;
    this.substitute = figure ?? null;
    this.draw();
  }

  get figure() {
    return this.substitute ?? this.views?.[this.label];
  }

  /** The traces that the lesson and the readout allow to be seen. */
  get allowedTraces() {
    return this.figure.data.filter((trace) => !this.board.isAnyPartHidden(trace.meta?.tells));
  }

  get traces() {
    return this.legend.filterTraces(this.allowedTraces);
  }

  isPainted(trace) {
    return trace.meta?.live || (this.board.questionId && trace.meta?.trail);
  }

  async draw() {
    const { figure } = this;
    if (!figure || !this.isVisible || !this.plot.clientWidth) return;
    const theme = themeOf(this.node);
    // The legend's height determines that of the plot, so it is updated first.
    const legendTraces = this.allowedTraces.filter((trace) => trace.showlegend && (this.isPainted(trace) || trace.x.length));
    this.legend.setEntries(legendTraces.map((trace) => inked(trace, theme)));
    const { clientWidth: width, clientHeight: height } = this.plot;
    const key = JSON.stringify([theme, width, height, this.camera, this.isRotating, this.board.hiddenParts, this.board.view.scene?.untold, [...this.legend.hiddenNames]]);
    if (this.drawn === figure && this.key === key) return this.paint();
    const isNew = this.drawn !== figure;
    this.overlay.rest();
    Object.assign(this, { drawn: figure, key, scale: Math.max(1, theme.size / 14) });
    const isSuperseded = () => this.drawn !== figure || this.key !== key || !this.views;
    const layout = themed(figure.layout, theme);
    layout.margin.t = Math.round(TOP_MARGIN_EM * theme.size);
    // The overlay writes the ticks of an axis that moves. A blank one keeps their room.
    if (layout.meta.moves) Object.assign(layout.xaxis, { range: [0, 1], tickvals: [0.5], ticktext: ["\u00a0"], showgrid: false });
    if (layout.meta.rescales) Object.assign(layout.yaxis, { tickvals: [0], ticktext: ["\u2007".repeat(layout.meta.rescales)] });
    const labelled = layout.scene ?? layout;
    labelled.annotations = this.legend.filterAnnotations(labelled.annotations).filter(({ name }) => !this.board.isAnyPartHidden(name?.split(" ")));
    labelled.annotations.push(...createQuestionNotes(figure, this.board));
    if (layout.scene && this.camera) layout.scene.camera = this.camera;
    const staticTraces = this.traces.filter((trace) => !this.isPainted(trace)).map((trace) => inked(trace, theme, this.scale));
    const flatTraces = staticTraces.filter(({ type }) => type === "scatter");
    const { canvas, svg, axes, projection, hoverTargets } = layout.scene
      ? renderSurfaceFigure({ data: staticTraces, layout }, width, height, { isDraft: this.isRotating, isQuestion: this.board.isAnyPartHidden(["answer"]) })
      : renderFlatFigure({ data: flatTraces, layout }, width, height);
    const usesPlotly = !layout.scene && isPlotlyRequired(figure);
    if (usesPlotly) {
      this.stage.classList.toggle("cv-stale", isNew);
      if (!this.isStatic) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, isNew ? AFTER_THE_OTHERS : 0)));
      if (isSuperseded()) return;
      await this.loadPlotly();
      if (isSuperseded()) return;
      const plotlyTraces = staticTraces.filter(({ type }) => type !== "scatter");
      await this.drawContours(plotlyTraces, layout, axes);
      if (isSuperseded()) return;
    }
    this.plot.classList.toggle("cv-inactive", !usesPlotly);
    this.flatLayer.replaceChildren(...(canvas ? [canvas] : []), svg);
    this.tooltip.setTargets(hoverTargets);
    this.geometry = { width, height, meta: layout.meta, font: layout.font, projection, ...axes };
    this.shown = figure;
    this.stage.classList.remove("cv-stale");
    this.stage.dataset.reason = figure.layout.meta.reason ?? "";
    this.stage.dataset.grab = layout.scene ? "camera" : (layout.meta.grab ?? "");
    this.cover();
  }

  /** Let Plotly draw the contour `traces` alone, in the plot area of `axes`, below the flat figure. */
  drawContours(traces, { paper_bgcolor, plot_bgcolor, template }, { area, xaxis, yaxis }) {
    const { clientWidth, clientHeight } = this.plot;
    const margin = { l: area.left, t: area.top, r: clientWidth - area.left - area.width, b: clientHeight - area.top - area.height, autoexpand: false };
    const axes = { xaxis: { visible: false, range: [...xaxis.range] }, yaxis: { visible: false, range: [...yaxis.range] } };
    return drawFigure(this.plot, traces, { paper_bgcolor, plot_bgcolor, template, margin, ...axes }, { staticPlot: true });
  }

  /** Lay the overlay on the figure, after that has been drawn or turned. */
  cover() {
    if (!this.isDrawn) return;
    this.overlay.cover(this.geometry, this.traces.filter((trace) => this.isPainted(trace)), this.scale);
    this.paint();
    this.prepare();
  }

  get isDrawn() {
    return Boolean(this.views) && this.shown === this.figure;
  }

  /** Get ready for a drag of r. */
  prepare() {
    if (this.isDrawn && this.hasCurrentFigure && !this.substitute && !this.zoom) this.overlay.prepare(this.board.radiusFrames.map((frame) => frame.curves[this.name]));
  }

  /** Return the camera of the surface, or undefined if another figure is shown. */
  getCamera() {
    const scene = this.shown?.layout.scene;
    return scene && (this.camera ?? scene.camera);
  }

  setCamera(camera, isRotating) {
    Object.assign(this, { camera, isRotating });
    this.draw();
  }

  /** A finger may be about to scroll the page, so it takes hold only once it goes sideways, or is lifted. */
  isPress({ type, button, pointerType, clientX, clientY }, grab) {
    if (pointerType !== "touch" || !["x", "position"].includes(grab)) return type === "pointerdown" && button === 0;
    if (type === "pointerdown") this.touch = { clientX, clientY };
    if (!this.touch) return false;
    const [across, up] = [Math.abs(clientX - this.touch.clientX), Math.abs(clientY - this.touch.clientY)];
    const takesHold = type === "pointerup" ? up < SWIPE : across > SWIPE && across > up;
    if (takesHold || type === "pointerup") this.touch = null;
    return takesHold;
  }

  /** Let the pointer drag the cursor or the circle. */
  point(event) {
    const { grab, unit } = this.shown?.layout.meta ?? {};
    const isPress = this.isPress(event, grab);
    if (event.type === "pointerup" && !isPress) return;
    if (!grab || this.isPending || this.shown !== this.figure || !(isPress || (!this.touch && this.stage.hasPointerCapture(event.pointerId)))) return;
    const { left, top } = this.plot.getBoundingClientRect();
    const [x, y] = toDataPoint(this.geometry, event.clientX - left, event.clientY - top);
    const r = { x, y: unit * Math.exp(y), circle: unit * Math.hypot(x, y) }[grab];
    if (isPress) {
      if (document.activeElement.type === "text") document.activeElement.blur(); // as a press anywhere else would
      this.stage.setPointerCapture(event.pointerId);
      event.preventDefault(); // suppresses the mouse events, which would select text
    }
    event.stopPropagation();
    const miss = { position: ({ at }) => at - x, zoom: ({ frame }) => this.zoomOf(frame) - Math.hypot(x, y) }[grab] ?? (({ value }) => Math.log(value / r));
    if (grab !== "zoom" || this.board.radiusFrames.length) this.board.view.radiusControls.coarseSlider.dragByPointer((stop) => Math.abs(miss(stop)));
  }

  show(frame, note) {
    const follows = this.name in frame.curves;
    this.stage.classList.toggle("cv-waiting", !follows);
    setText(this.caption, follows ? frame.captions[this.name] : note);
    if (follows) this.frame = frame;
    this.describe();
    if (follows) this.paint();
  }

  /** Name the picture by what it shows now, less what would answer a lesson's question. */
  describe() {
    const [words, answer] = this.frame?.words[this.name] ?? [];
    const caption = `${this.caption.textContent}.`;
    const told = [[words, this.wordsTell], [answer, ["radii"]], [caption, this.captionTells]].filter(([, parts]) => !this.board.isAnyPartHidden(parts));
    const keys = this.figure?.layout.scene && "The arrow keys turn it.";
    this.stage.setAttribute("aria-label", [`${this.heading.textContent}.`, ...told.map(([text]) => text), keys].filter(Boolean).join(" "));
  }

  /** A picture in units of r says how large it is to be drawn. */
  zoomOf(frame) {
    return frame?.curves[this.name]?.zoom?.factor;
  }

  get zoom() {
    return this.zoomOf(this.frame) ?? this.zoomOf(this.board.view.frame);
  }

  paint() {
    if (!this.frame || !this.isVisible || !this.isDrawn) return;
    this.overlay.paint(this.frame.curves[this.name], this.board.visitedRanges, this.zoom);
    if (this.isPending) return;
    const { r, n, m, parameters } = this.frame;
    Object.assign(this.node.dataset, { formula: this.formula, radius: r ?? "", order: n, nodes: m ?? "", parameters });
  }

  /** Return the figure as it stands, moving traces included, less those switched off in the legend. */
  whole() {
    const curves = this.frame.curves[this.name];
    const { data, layout: still } = this.figure;
    const layout = { ...still, annotations: this.legend.filterAnnotations(still.annotations) };
    if (still.meta.moves) layout.xaxis = { ...still.xaxis, ...curves.window };
    if (curves.heights) layout.yaxis = { ...still.yaxis, ...curves.heights };
    if (curves.label) layout.annotations = [...layout.annotations, { ...curves.label, ...AT_THE_LEFT }];
    const filled = (trace) => Object.fromEntries(Object.entries(pointsOf(trace, curves)).map(([key, values]) => [key, ArrayBuffer.isView(values) ? Array.from(values) : values]));
    return {
      data: this.legend.filterTraces(data).map((trace) => (trace.meta?.live ? { ...trace, ...filled(trace) } : trace)),
      layout: layout.scene && this.camera ? { ...layout, scene: { ...layout.scene, camera: this.camera } } : layout,
    };
  }

  destroy() {
    for (const observer of this.observers) observer.disconnect();
    this.overlay.rest();
    discardFigure(this.plot);
    this.views = this.substitute = null;
  }
}
