// Tests of Store without a browser. `tests/test_project.py` runs this file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Store } from "../../cauchyviz/ui/static/state/store.js";

const createSetAction = (n) => ({ kind: "set", values: { n } });
const createReply = (acknowledgedSequence, isSettled = true) => ({ heard: acknowledgedSequence, state: { after: acknowledgedSequence, isSettled }, isSettled });

test("Store.applyReply drops only the acknowledged actions", () => {
  const store = new Store();
  for (const n of "123") store.addAction(createSetAction(n));
  assert.equal(store.applyReply(createReply(1)), false);
  assert.deepEqual(store.message, { state: createReply(1).state, actions: [createSetAction("2"), createSetAction("3")], number: 3 });
  assert.equal(store.applyReply(createReply(3)), true);
  assert.equal(store.applyReply(createReply(2)), false);
  assert.deepEqual(store.message, { state: createReply(3).state, actions: [], number: 3 });
});

test("Store.applyReply ignores replies that predate restoreState", () => {
  const store = new Store();
  store.addAction(createSetAction("61"));
  store.restoreState({ old: true }, [createSetAction("1"), createSetAction("2")]);
  store.addAction(createSetAction("3"));
  store.applyReply(createReply(1));
  assert.deepEqual(store.message, { state: { old: true }, actions: [createSetAction("1"), createSetAction("2"), createSetAction("3")], number: 3 });
  store.applyReply(createReply(2));
  assert.deepEqual(store.actions, [createSetAction("3")]);
});

test("Store.applyReply ignores an unsettled reply after a settled one", () => {
  const store = new Store();
  store.addAction(createSetAction("1"));
  assert.deepEqual([false, true, false].map((isSettled) => store.applyReply(createReply(1, isSettled))), [true, true, false]);
  assert.equal(store.state.isSettled, true);
});
