// @ts-check
// The only component that exchanges state with the server. It is on every page, and bundles the code of all parts.

import { hub } from "./hub.js";
import { observePageClasses } from "./page-classes.js";
import { Bridge } from "./state/bridge.js";
import { CONTROL_FACTORIES } from "./state/controls.js";
import { AUXILIARY_FACTORIES } from "./state/auxiliary-parts.js";

/** @import { PartFactory } from "./state/controls.js" */

/** @type {Record<string, PartFactory>} */
const PART_FACTORIES = { ...CONTROL_FACTORIES, ...AUXILIARY_FACTORIES };
/** @type {WeakMap<AbortSignal, ReturnType<PartFactory>>} */
const updaters = new WeakMap();

/** Create the part of `data.kind` in `node` on the first call, then update it with `data`.
 * @param {HTMLElement} node @param {any} data @param {AbortSignal} signal Aborted when the part is unmounted. */
function showPart(node, data, signal) {
  const update = updaters.get(signal) ?? PART_FACTORIES[data.kind](node, hub.bridge, signal);
  const isNew = !updaters.has(signal);
  updaters.set(signal, update);
  update(data, isNew || hub.bridge.isCurrent(data.heard));
}

/** @param {{ data: Record<string, string>, setStateValue: (name: string, value: object) => void }} component */
export default function ({ data, setStateValue }) {
  hub.send = (/** @type {object} */ message) => setStateValue("message", message);
  if (!hub.bridge) observePageClasses();
  hub.bridge ??= new Bridge(data, (message) => hub.send(message));
  hub.showPart ??= showPart;
  hub.announceBridge();
}
