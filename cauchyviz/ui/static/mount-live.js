// @ts-check
// The Streamlit component for the live view.

import { element, loadLibrary, setPlotlyLoader } from "../../live/static/panel/plot.js";
import { hub } from "./hub.js";
import { ServerSource } from "./server-source.js";

/** @param {{ data: import("./server-source.js").LiveViewData, parentElement: HTMLElement & { cauchyviz?: any } }} component */
export default function ({ data, parentElement }) {
  parentElement.cauchyviz ??= {};
  const instance = parentElement.cauchyviz;
  setPlotlyLoader(() => loadLibrary(data.plotly));
  hub.whenBridged.then(() => {
    if (parentElement.cauchyviz !== instance) return;
    instance.source ??= new ServerSource(element("div", "", parentElement), hub.bridge, data);
    [hub.source, hub.view] = [instance.source, instance.source.view];
    instance.source.setData(data);
  });
  return () => {
    instance.source?.destroy();
    delete parentElement.cauchyviz;
    if (hub.source === instance.source) hub.source = hub.view = null;
  };
}
