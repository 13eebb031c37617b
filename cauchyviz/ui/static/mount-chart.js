// A still chart in Streamlit, with the same header and theme as the live panels.

import { discardFigure, drawFigure, element, onResize, themed, themeOf, whenPlotlyIsLoaded } from "../../live/static/panel/plot.js";
import { addMenu } from "../../live/static/panel/save.js";
import { hub } from "./hub.js";

const Y_TITLE_STANDOFF_EM = 1; // A spec gives it in pixels, but the font grows with the screen.

export default function ({ data, parentElement }) {
  parentElement.cauchyviz ??= {};
  const chart = parentElement.cauchyviz;
  if (!chart.node) {
    chart.node = element("section", "cv cv-panel", parentElement);
    const header = element("header", "", chart.node);
    chart.heading = element("h3", "", header);
    addMenu(header, "Save", () => ({
      ...chart.data, heading: chart.data.title, figure: JSON.parse(chart.data.figure),
      loadPlotly: () => new Promise((resolve) => whenPlotlyIsLoaded(chart.data.plotly, chart.node, resolve)),
    }));
    chart.stage = element("div", "cv-stage", chart.node, "", { role: "img", "aria-label": data.title });
    chart.plot = element("div", "cv-plot", chart.stage, "", { "aria-hidden": true });
    chart.observer = onResize(chart.plot, () => chart.draw());
  }
  chart.data = data;
  chart.heading.textContent = data.title;
  chart.node.classList.toggle("cv-tall", data.height === "window");
  if (data.height !== "window") chart.node.style.height = `${data.height / 16}em`;
  chart.node.dataset.testid = `${data.name}-chart`;
  chart.node.classList.toggle("cv-clickable", Boolean(data.click));
  chart.draw = () => whenPlotlyIsLoaded(data.plotly, chart.node, chart.render);
  chart.render = async () => {
    const theme = themeOf(chart.node);
    const key = JSON.stringify([theme, chart.plot.clientWidth, chart.plot.clientHeight]);
    if (!chart.plot.clientWidth || (chart.key === key && chart.figure === chart.data.figure)) return;
    [chart.key, chart.figure] = [key, chart.data.figure];
    const figure = JSON.parse(chart.figure);
    chart.stage.setAttribute("aria-label", `${chart.data.title}. ${figure.words}`);
    const layout = themed(figure.layout, theme);
    if (layout.yaxis?.title) layout.yaxis.title.standoff = Y_TITLE_STANDOFF_EM * theme.size;
    await drawFigure(chart.plot, figure.data, layout);
    chart.plot.removeAllListeners("plotly_click");
    chart.plot.on("plotly_click", ({ points }) => chart.data.click && points[0].customdata && chart.click(points[0].customdata));
    chart.node.dataset.drawn = "true";
  };
  chart.click = (point) => {
    const { keys, values } = data.click;
    const ofThePoint = keys.slice(0, point.length).map((key, j) => [key, String(point[j])]);
    hub.bridge.dispatchAction({ kind: "set", values: { ...values, ...Object.fromEntries(ofThePoint) } });
  };
  chart.draw();
  return () => {
    chart.observer.disconnect();
    discardFigure(chart.plot);
    chart.node.remove();
    delete parentElement.cauchyviz;
  };
}
