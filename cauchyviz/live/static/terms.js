// @ts-check
// The terms of the readout, each with a tooltip shown on hover, focus or tap.

const TERM_DEFINITIONS = {
  κ: "The condition number κ says how many times larger the integrand is than the integral. At κ = 10⁶, expect round-off to take six digits. The triangle marks that prediction on the bar.",
  "nodes m": "The nodes are m equally spaced points on the circle. The integral is computed as the mean of the integrand there.",
  aliasing: "The error from too few nodes: the sum in exact arithmetic, less the true value. It is relative (rel.) to the true value, or absolute (abs.) if that is zero.",
  truncation: "The truncation error: the difference in exact arithmetic, less the true value. It is relative (rel.) to the true value, or absolute (abs.) if that is zero. It falls with the step.",
  "round-off": "The error from rounding: the computed sum, less the exact one. It is relative (rel.) to the true value, or absolute (abs.) if that is zero. More nodes do not cure it.",
};

/** Return the HTML of `term` with its tooltip. @param {keyof typeof TERM_DEFINITIONS} term */
export function renderTerm(term) {
  return `<span class="cv-term" tabindex="0">${term}<span role="tooltip">${TERM_DEFINITIONS[term]}</span></span>`;
}
