// @ts-check
// A container among the page's controls, into which the live view moves sliders or panels.

import { hub } from "./hub.js";

/** @param {{ data: string, parentElement: HTMLElement }} component */
export default function ({ data, parentElement }) {
  parentElement.classList.add("cv-host");
  hub.hosts[data] = parentElement;
  hub.view?.attachToHosts();
  return () => {
    if (hub.hosts[data] === parentElement) delete hub.hosts[data];
  };
}
