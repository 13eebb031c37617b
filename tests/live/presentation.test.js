// Tests of the selection of the presented panels. `tests/test_project.py` runs this file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { replaceInPair, resolvePanelPair } from "../../cauchyviz/live/static/presentation.js";

test("the first panels replace missing, unknown and repeated names", () => {
  const availableNames = ["condition", "integrand", "circle"];
  assert.deepEqual(resolvePanelPair([], availableNames), ["condition", "integrand"]);
  assert.deepEqual(resolvePanelPair(["circle", "circle"], availableNames), ["circle", "condition"]);
  assert.deepEqual(resolvePanelPair(["unknown", "condition"], availableNames), ["condition", "integrand"]);
  assert.deepEqual(resolvePanelPair(["circle", "integrand", "condition"], availableNames), ["circle", "integrand"]);
  assert.deepEqual(resolvePanelPair(["walk"], ["circle"]), ["circle"]);
});

test("selecting the other presented panel swaps the two", () => {
  assert.deepEqual(replaceInPair(["condition", "circle"], 0, "circle"), ["circle", "condition"]);
  assert.deepEqual(replaceInPair(["condition", "circle"], 1, "walk"), ["condition", "walk"]);
});
