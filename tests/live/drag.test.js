// Tests of DragState, Slider and SequenceCache without a browser. `tests/test_project.py` runs this file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { DragState } from "../../cauchyviz/live/static/drag.js";
import { Slider } from "../../cauchyviz/live/static/slider.js";
import { SequenceCache } from "../../cauchyviz/live/static/frame-sequences.js";

globalThis.requestAnimationFrame = (callback) => callback();

const createSteps = (values, properties = {}) => values.map((value) => ({ at: value / 10, value, ...properties }));
const DESCRIPTION = { id: "n 1", stops: createSteps([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]) };
const COARSE_REQUEST = { slider: "n 1", held: null, refinement: 0 };

function createFixture() {
  const [drag, sequences, shownSteps, releases] = [new DragState(), new SequenceCache(), [], []];
  const slider = new Slider(new EventTarget(), {
    drag,
    activateSlider() {},
    getSteps: ({ description }, isKeyboard) => sequences.getSteps(description, null, isKeyboard),
    showStep: (_, step) => shownSteps.push(step),
    commitStep: (_, { value }) => {
      releases.push({ value });
      drag.markPending(slider);
    },
  });
  slider.setDescription(DESCRIPTION);
  const moveTo = (position) => {
    slider.input.valueAsNumber = position;
    slider.dragByPointer();
  };
  return { drag, sequences, slider, shownSteps, releases, moveTo };
}

test("DragState goes from dragging through awaiting to idle", () => {
  const { drag, slider, moveTo } = createFixture();
  moveTo(0.3);
  assert.equal(drag.phase, "dragging");
  assert.equal(drag.acknowledgeReply(), false);
  slider.commitDrag();
  assert.equal(drag.phase, "awaiting");
  assert.equal(drag.acknowledgeReply(), true);
  assert.equal(drag.phase, "idle");
});

test("DragState acknowledges a reply during the next drag without showing it", () => {
  const { drag, slider, moveTo } = createFixture();
  moveTo(0.3);
  slider.commitDrag();
  moveTo(0.5);
  assert.equal(drag.acknowledgeReply(), false);
  slider.cancelDrag();
  assert.equal(drag.phase, "idle");
});

test("Slider continues a drag across a scene change", () => {
  const { drag, slider, releases, moveTo } = createFixture();
  moveTo(0.3);
  slider.handleKey({ key: "ArrowRight", preventDefault() {} });
  slider.setDescription({ ...DESCRIPTION, id: "n 2" });
  assert.equal(drag.activeSlider, slider);
  slider.commitDrag();
  assert.deepEqual(releases, [{ value: 4 }]);
});

test("SequenceCache retries a failed request three times, and again after allowRetry", (context) => {
  context.mock.timers.enable({ apis: ["setTimeout"] });
  const [sequences, retryDecisions] = [new SequenceCache(), []];
  for (let j = 0; j < 4; j++) {
    sequences.failures.add(COARSE_REQUEST, "The worker ended.", () => {});
    assert.equal(sequences.shouldRequest(COARSE_REQUEST), false);
    context.mock.timers.tick(60000);
    retryDecisions.push(sequences.shouldRequest(COARSE_REQUEST));
  }
  assert.deepEqual(retryDecisions, [true, true, true, false]);
  sequences.failures.allowRetry(COARSE_REQUEST.slider);
  assert.equal(sequences.shouldRequest(COARSE_REQUEST), true);
  sequences.add(COARSE_REQUEST, { stops: [], error: "An input error is not retried." });
  assert.equal(sequences.shouldRequest(COARSE_REQUEST), false);
});

test("Slider commits a value when released before its frames arrive", () => {
  const { slider, shownSteps, releases, moveTo } = createFixture();
  moveTo(0.72);
  slider.commitDrag();
  assert.deepEqual([shownSteps.at(-1).frame, releases[0].value], [undefined, 7]);
});

test("Slider snaps a pointer to loaded frames and lets keys reach the steps between them", () => {
  const { sequences, slider, shownSteps, moveTo } = createFixture();
  sequences.add(COARSE_REQUEST, { stops: createSteps([0, 5, 10], { frame: "coarse" }) });
  moveTo(0.62);
  slider.handleKey({ key: "ArrowRight", preventDefault() {} });
  slider.cancelDrag();
  assert.deepEqual(shownSteps.map(({ value }) => value), [5, 6]);
});

test("SequenceCache prefers refined frames even if the coarse ones arrive later", () => {
  const sequences = new SequenceCache();
  sequences.add({ ...COARSE_REQUEST, refinement: 1 }, { stops: createSteps([5, 7], { frame: "refined" }) });
  sequences.add(COARSE_REQUEST, { stops: createSteps([0, 5], { frame: "coarse" }) });
  assert.deepEqual(sequences.getFrames("n 1"), ["coarse", "refined", "refined"]);
});

test("Slider keeps its step when coarse frames arrive after a release", () => {
  const { sequences, slider, moveTo } = createFixture();
  moveTo(0.72);
  slider.commitDrag();
  sequences.add(COARSE_REQUEST, { stops: createSteps([0, 5, 10], { frame: "coarse" }) });
  slider.showNearestStep();
  assert.equal(slider.step.value, 7);
});
