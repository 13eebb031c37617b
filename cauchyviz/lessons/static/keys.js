// @ts-check
// A presentation clicker sends Page Down and Page Up. They act as Next and Back, regardless of the focus.

/** Call `navigate` with +1 for Page Down and -1 for Page Up.
 * @param {(offset: number) => void} navigate @param {AbortSignal} [signal] Removes the listener. */
export function listenToClicker(navigate, signal) {
  const handleKey = (/** @type {KeyboardEvent} */ event) => {
    const offset = { PageDown: 1, PageUp: -1 }[event.key];
    if (!offset || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    navigate(offset);
  };
  document.addEventListener("keydown", handleKey, { capture: true, signal });
}
