// Tests of guess parsing, verdicts and stored responses. `tests/test_project.py` runs this file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { AnswerStore, parseGuess, getVerdict } from "../../cauchyviz/lessons/static/answers.js";

const GUESS_SPEC = { id: "b", guess: { unit: "digits", right: [11.2, 15.2], close: [7.2, 19.2] } };
const CHOICE_SPEC = { id: "a", choices: [{ isRight: false }, { isRight: true }] };

function createMockStorage(text) {
  const items = new Map([["cauchyviz-answers", text]]);
  const storage = { getItem: (key) => items.get(key), setItem: (key, value) => items.set(key, value), removeItem: (key) => items.delete(key) };
  return [() => new AnswerStore(() => storage), () => items.get("cauchyviz-answers")];
}

test("parseGuess accepts common number formats", () => {
  const expectedByText = { " 13,2 ": 13.2, "13.2 Digits": 13.2, "~13": 13, ",5": 0.5, "0,125": 0.125, "−2": -2, "1,5E3": 1500, "10^13": 1e13, "1.5 × 10⁻³": 0.0015, "2*10**3": 2000, "1.002": 1.002 };
  for (const [text, expected] of Object.entries(expectedByText)) assert.equal(parseGuess(text, "digits"), expected, text);
});

test("parseGuess rejects invalid and ambiguous text", () => {
  for (const text of ["", "many", "1 2", "1/2", "1.000,5", "0x10", "12-14"]) assert.throws(() => parseGuess(text), /Type a number/, text);
  assert.throws(() => parseGuess("2,688"), /2.688 or 2688/);
});

test("getVerdict grades guesses by range and choices by option", () => {
  assert.deepEqual(["11,2", "15.3", "7"].map((response) => getVerdict(GUESS_SPEC, response)), ["right", "close", "wrong"]);
  assert.deepEqual([0, 1].map((response) => getVerdict(CHOICE_SPEC, response)), ["wrong", "right"]);
});

test("AnswerStore loads version 1 data and keeps the responses of two tabs", () => {
  const [openStore, readStorage] = createMockStorage('{"version":1,"answers":{"a":0,"b":"13,2"}}');
  const [firstTab, secondTab] = [openStore(), openStore()];
  assert.deepEqual([firstTab.getResponse(CHOICE_SPEC), secondTab.getResponse(GUESS_SPEC), firstTab.getResponse({ ...CHOICE_SPEC, id: "changed" })], [0, "13,2", undefined]);
  firstTab.setResponse({ id: "c" }, "r = 2");
  secondTab.setResponse({ id: "d" }, 1);
  assert.deepEqual(JSON.parse(readStorage()), { version: 1, answers: { a: 0, b: "13,2", c: "r = 2", d: 1 } });
  firstTab.clear();
  assert.equal(secondTab.getResponse(CHOICE_SPEC), undefined);
  secondTab.setResponse({ id: "e" }, 0);
  assert.deepEqual(JSON.parse(readStorage()).answers, { e: 0 });
});

test("AnswerStore migrates a response from a former id and deletes it under both ids", () => {
  const [openStore, readStorage] = createMockStorage('{"version":1,"answers":{"old":1,"b":"13"}}');
  const renamedSpec = { ...CHOICE_SPEC, formerIds: ["older", "old"] };
  assert.equal(openStore().getResponse(renamedSpec), 1);
  assert.equal(openStore().getResponse(CHOICE_SPEC), 1);
  openStore().deleteResponse(renamedSpec);
  assert.deepEqual(JSON.parse(readStorage()).answers, { b: "13" });
});

test("AnswerStore ignores stored values of the wrong type", () => {
  const GOAL_SPEC = { id: "g", goal: "κ < 2" };
  const invalidCases = [[CHOICE_SPEC, ["1", true, null, 0.5, -1, [], {}]], [GUESS_SPEC, [13, true, null, "", "many", ["13"]]], [GOAL_SPEC, [0, true, null, "", {}]]];
  for (const [spec, values] of invalidCases) {
    for (const value of values) {
      const [openStore] = createMockStorage(JSON.stringify({ version: 1, answers: { [spec.id]: value } }));
      assert.equal(openStore().getResponse(spec), undefined, JSON.stringify(value));
    }
  }
});

test("AnswerStore preserves a later version and tolerates corrupt or blocked storage", () => {
  const [openStore, readStorage] = createMockStorage('{"version":2}');
  const blockedStore = new AnswerStore(() => assert.fail("storage is blocked"));
  for (const store of [openStore(), blockedStore, createMockStorage("{")[0](), createMockStorage('{"version":1,"answers":{"a":9}}')[0]()]) {
    assert.equal(store.getResponse(CHOICE_SPEC), undefined);
    store.setResponse(CHOICE_SPEC, 1);
    assert.equal(store.getResponse(CHOICE_SPEC), 1);
  }
  assert.equal(readStorage(), '{"version":2}');
  assert.deepEqual([blockedStore.isStorageBlocked, createMockStorage("{")[0]().isStorageBlocked], [true, false]);
});
