// DOM helpers, the page's theme, and loading and calling Plotly.

export function element(tag, className, parent, text, attributes = {}) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  if (text) node.textContent = text;
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  parent?.append(node);
  return node;
}

/** Change a node's text in place. Replacing its children would make the whole page's styles be checked again. */
export function setText(node, text) {
  const inner = node.firstChild ?? node.appendChild(new Text());
  if (inner.data !== text) inner.data = text;
}

/** Return the app's root as the browser sees it: wherever Streamlit's own scripts came from. A proxy may add a prefix. */
export function appRoot() {
  const script = performance.getEntriesByType("resource").find(({ name }) => name.includes("/static/js/"));
  return script ? script.name.slice(0, script.name.lastIndexOf("static/js/")) : document.baseURI;
}

/** Run the script at this address, and resolve when it has run. */
export function runScript(address) {
  return new Promise((resolve, reject) => {
    const script = element("script", "", document.head);
    script.onload = resolve;
    script.onerror = reject;
    script.src = address;
  });
}

/** Load a library from the app, once. If that fails, the reason is its full address, and it can be tried again. */
export function loadLibrary(address) {
  const source = new URL(address, appRoot()).href;
  window.cauchyvizLibraries ??= {};
  window.cauchyvizLibraries[source] ??= runScript(source).catch(() => {
    delete window.cauchyvizLibraries[source];
    return Promise.reject(source);
  });
  return window.cauchyvizLibraries[source];
}

/** Call `then` once `load` has fetched Plotly. If that fails, say so in `node` and offer to try again. */
function loadWithRetry(load, node, then) {
  const clear = () => node.querySelector(":scope > .cv-failure")?.remove();
  const fail = (source) => {
    clear();
    const message = element("p", "cv cv-failure", node, `This figure needs plotly.js, which could not be loaded from ${source}. `, { role: "alert" });
    element("button", "", message, "Try again").onclick = () => document.dispatchEvent(new Event("cauchyviz-retry"));
    document.addEventListener("cauchyviz-retry", () => loadWithRetry(load, node, then), { once: true });
  };
  load().then(() => {
    clear();
    then();
  }, fail);
}

/** Call `then` once Plotly has been loaded from the app's URL `address`. A failure is reported in `node`. */
export function whenPlotlyIsLoaded(address, node, then) {
  loadWithRetry(() => loadLibrary(address), node, then);
}

let plotlyLoader;

/** Set the function with which panels load Plotly on demand. Its promise rejects with the URL that failed. */
export function setPlotlyLoader(loader) {
  plotlyLoader = loader;
}

/** Resolve once Plotly is available to a panel. A failure is reported in `node`. */
export function ensurePlotly(node) {
  return new Promise((resolve) => loadWithRetry(plotlyLoader, node, resolve));
}

/** Return whether `figure` has a trace that only Plotly can draw: contours. */
export function isPlotlyRequired({ data }) {
  return data.some(({ type }) => type === "contour");
}

export function themeOf(node) {
  const style = getComputedStyle(node);
  return {
    ink: style.color,
    paper: style.getPropertyValue("--cv-paper").trim(),
    font: style.fontFamily,
    size: Math.round(parseFloat(style.fontSize) * 0.88),
  };
}

/** Return a copy of the layout with the theme's ink and font. Plotly writes into what it is given. */
export function themed(layout, theme) {
  const copy = structuredClone(layout);
  copy.font = { color: theme.ink, family: theme.font, size: theme.size };
  copy.hoverlabel = { bgcolor: theme.paper, font: { color: theme.ink } };
  return copy;
}

/** Return a trace in the theme's ink, with its lines and markers `scale` times as large. */
export function inked(trace, theme, scale = 1) {
  const { line, marker } = trace;
  const copy = { ...trace };
  if (line?.width) copy.line = { ...line, width: line.width * scale };
  if (line?.color === "#14171C") copy.line = { ...copy.line, color: theme.ink };
  if (marker?.size) copy.marker = { ...marker, size: marker.size * scale };
  return copy;
}

export function drawFigure(node, data, layout, config = {}) {
  const size = { width: node.clientWidth, height: node.clientHeight };
  node.drawing = Plotly.react(node, data, { ...layout, ...size }, { displayModeBar: false, scrollZoom: false, ...config });
  return node.drawing;
}

/** Free what Plotly holds for this node. Plotly throws if that happens in the middle of a drawing. */
export function discardFigure(node) {
  node.drawing?.finally(() => setTimeout(() => Plotly.purge(node)));
}

/** Call `redraw` when the node's size changes, at most once a screen frame. */
export function onResize(node, redraw) {
  let last = "";
  const observer = new ResizeObserver(() => {
    const size = `${node.clientWidth}×${node.clientHeight}`;
    if (size !== last && node.clientWidth) requestAnimationFrame(redraw);
    last = size;
  });
  observer.observe(node);
  return observer;
}
