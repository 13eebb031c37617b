// @ts-check
// The Streamlit component for a part, such as a control or the reply receiver. mount-bridge.js bundles its code.

import { hub } from "./hub.js";

/** @param {{ data: { kind: string }, parentElement: HTMLElement & { cauchyviz?: AbortController } }} component */
export default function ({ data, parentElement }) {
  parentElement.cauchyviz ??= new AbortController();
  const abortController = parentElement.cauchyviz;
  hub.whenBridged.then(() => abortController.signal.aborted || hub.showPart(parentElement, data, abortController.signal));
  return () => {
    abortController.abort();
    parentElement.replaceChildren();
    delete parentElement.cauchyviz;
  };
}
