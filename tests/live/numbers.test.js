import assert from "node:assert/strict";
import test from "node:test";

import { parseRadius } from "../../cauchyviz/live/static/numbers.js";

test("parseRadius accepts fractions, powers and multiples of pi", () => {
  const expectedByText = { "1/2": 0.5, " 3 / 4 ": 0.75, "0,25": 0.25, "1e-3": 0.001, "10^-3": 0.001, "2**-10": 1 / 1024, "2pi": 2 * Math.PI };
  Object.assign(expectedByText, { "pi/4": Math.PI / 4, "0.5*2π": Math.PI, e: Math.E, "1/e": 1 / Math.E, "3*10^2": 300, "1.5×10⁻³": 0.0015 });
  for (const [text, expected] of Object.entries(expectedByText)) assert.equal(parseRadius(text), expected, text);
});

test("parseRadius rejects invalid and ambiguous text", () => {
  for (const text of ["1/2pi", "1,000", "", "1/", "sqrt(2)", "2 3"]) assert.throws(() => parseRadius(text), /[?.]/, text);
});
