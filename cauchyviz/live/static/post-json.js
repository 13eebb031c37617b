// @ts-check
// A request to one of the server's routes. This module does not use the DOM.

const STATUS_STILL_RUNNING = 202;
const STATUS_INPUT_ERROR = 422;

/** Post `body` to `url`, and repeat the request while the server's job is running. Return the response's `content`,
 * or an `error`, which `isTransient` unless the input caused it.
 * @param {string | URL} url @param {object} body @param {AbortSignal} signal
 * @returns {Promise<{ content?: any, error: string, isTransient?: boolean }>} */
export async function postJson(url, body, signal) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), signal };
  try {
    let response = await fetch(url, options);
    while (response.status === STATUS_STILL_RUNNING) response = await fetch(url, options);
    if (response.ok) return { content: await response.json(), error: "" };
    const isPlainText = response.headers.get("Content-Type")?.startsWith("text/plain"); // a proxy's error page is HTML
    const error = isPlainText ? await response.text() : `The server responded with status ${response.status}.`;
    return { error, isTransient: response.status !== STATUS_INPUT_ERROR };
  } catch (error) {
    return { error: `The request to the server failed: ${/** @type {Error} */ (error).message}`, isTransient: true };
  }
}
