// Streamlit mounts each component on its own. They meet here, in whatever order they arrive.

if (!window.cauchyviz) {
  window.cauchyviz = { hosts: {} };
  window.cauchyviz.whenBridged = new Promise((resolve) => Object.assign(window.cauchyviz, { announceBridge: resolve }));
}
export const hub = window.cauchyviz;
