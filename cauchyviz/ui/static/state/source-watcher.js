// @ts-check
// Polls the version of the user's functions file, and updates the page after a saved change.

import { appRoot } from "../../../live/static/panel/plot.js";
import { postJson } from "../../../live/static/post-json.js";

/** @import { PartFactory } from "./controls.js" */

const SOURCE_POLL_INTERVAL_MS = 1000;

/** On a new version, dispatch an action that sets nothing: the server then validates and computes the state anew.
 * @type {PartFactory} */
export function createSourceWatcher(_parent, bridge, signal) {
  let path = "";
  let knownVersion = "";

  async function pollVersion() {
    if (signal.aborted) return;
    const version = document.hidden ? null : (await postJson(new URL(path, appRoot()), {}, signal)).content;
    if (version && version !== knownVersion) {
      knownVersion = version;
      bridge.dispatchAction({ kind: "set", values: {} }, false);
    }
    setTimeout(pollVersion, SOURCE_POLL_INTERVAL_MS);
  }

  setTimeout(pollVersion, SOURCE_POLL_INTERVAL_MS);
  return (data) => {
    path = data.path;
    knownVersion = data.version;
  };
}
