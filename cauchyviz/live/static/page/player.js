// The live view on a page that has no server: a demo, a notebook's view, or a step of a lesson.

import { decompressText } from "../base64.js";
import { LiveView } from "../live.js";
import { element, runScript, setPlotlyLoader, setText } from "../panel/plot.js";
import { findClosest } from "../frame-sequences.js";
import { addPresentButton } from "./present-button.js";

const unpacked = (id) => decompressText(document.getElementById(id).textContent);

let plotlyPromise;

/** Run Plotly once: from the file beside the page, or else from the copy in the page. A failure can be retried. */
export function loadPagePlotly() {
  const { address } = document.getElementById("plotly").dataset;
  const script = async () => (address ? runScript(address) : element("script", "", document.head, await unpacked("plotly")));
  plotlyPromise ??= script().then(() => window.Plotly ?? Promise.reject()).catch(() => {
    plotlyPromise = null;
    return Promise.reject(address ? `the file ${address} beside this page` : "this page");
  });
  return plotlyPromise;
}

/** Offer a choice between `labels`, given by value, if there is more than one. */
function offer(title, labels, chosen, choose) {
  if (Object.keys(labels).length < 2) return;
  const group = element("div", "cv-switch", document.querySelector(".cv-options"), "", { role: "group", "aria-label": title });
  element("span", "", group, title);
  for (const [value, label] of Object.entries(labels)) {
    const button = element("button", "", group, label, { "aria-pressed": value === chosen });
    button.onclick = () => {
      for (const other of group.querySelectorAll("button")) other.setAttribute("aria-pressed", other === button);
      choose(value);
    };
  }
}

/** The page is the view's source: it holds every track, on one circle.
 * Return a function that goes to where a lesson's explanation stands, or back to its question. */
function play(view, data) {
  let [scenery, choice] = [data, {}];

  /** A frame holds the readouts of the other arithmetics, and the page the panels that differ in them. */
  function open(change, wantedRadius = view.frame?.r) {
    const { past, bits } = Object.assign(choice, change);
    const { scene, panels, tracks, frame, r } = scenery.views[past];
    const inArithmetic = (frame) => ({ ...frame, readout: { ...frame.readout, ...frame.readouts?.[bits] } });
    view.source.precomputedRequests = tracks;
    view.setScene({ ...scene, panels: { ...scene.panels, ...panels[bits] } });
    for (const track of tracks) view.receiveSequence(track, { ...track, stops: track.stops.map((stop) => ({ ...stop, frame: inArithmetic(stop.frame) })) });
    const frames = [inArithmetic(frame), ...view.panelGrid.radiusFrames, ...view.sequences.getFrames(view.radiusControls.fineSlider.id).filter(({ r }) => r === wantedRadius)];
    view.receiveReply(findClosest(frames, (other) => Math.abs(Math.log(other.r / (wantedRadius ?? r)))));
  }

  /** A blue slider stays where it is. */
  function choose(change) {
    const [blue, stop] = [view.activeSecondary, view.activeSecondary?.step];
    open(change);
    if (!blue) return;
    view.activateSlider(blue);
    blue.setStep(stop);
    blue.showNearestStep();
  }

  function begin(isExplained) {
    const explanation = isExplained ? data.explanation : {};
    scenery = explanation.views ? explanation : data;
    const { views, chosen } = scenery;
    choice = { past: chosen, bits: String(views[chosen].bits) };
    const hasOthers = Object.keys(views[chosen].panels).length;
    document.querySelector(".cv-options").replaceChildren();
    offer("Arithmetic", hasOthers ? data.arithmetics : {}, choice.bits, (bits) => choose({ bits }));
    offer("Past R", Object.fromEntries(Object.keys(views).map((past) => [past, past || "off"])), chosen, (past) => choose({ past }));
    open({}, explanation.r ?? views[chosen].r);
  }

  let isAtExplanation = false;
  begin(false);
  return (isExplained) => {
    if (!data.explanation || isExplained === isAtExplanation) return;
    isAtExplanation = isExplained;
    begin(isExplained);
  };
}

/** The heading names the f and n that are on screen. */
export function letHeadingFollow() {
  const heading = document.querySelector("h1");
  const own = heading.textContent;
  document.addEventListener("cauchyviz-subject", ({ detail }) => setText(heading, detail?.title ?? own));
}

/** In a notebook the page lies in a frame of its own, which keeps it and the notebook from disturbing each other. */
function fitFrame(frame, view) {
  document.documentElement.classList.add("cv-framed");
  new ResizeObserver(() => {
    if (!view.panelGrid.maximizedPanel && document.body.offsetHeight) frame.style.height = `${document.body.offsetHeight + 2}px`;
  }).observe(document.body);
}

/** `prepare` is given the view before it has a scene. The result is that of `play`. */
export async function start(prepare) {
  const main = document.querySelector("main");
  main.querySelector(".cv-loading").textContent = "The pictures are on their way…";
  if (document.readyState === "loading") await new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));
  setPlotlyLoader(loadPagePlotly);
  const data = JSON.parse(await unpacked("data"));
  const view = new LiveView(main, { requestSequences() {} });
  prepare?.(view);
  if (window.frameElement?.classList.contains("cauchyviz-view")) fitFrame(window.frameElement, view);
  else addPresentButton(view);
  matchMedia("(prefers-color-scheme: dark)").onchange = () => view.panelGrid.redraw();
  return play(view, data);
}
