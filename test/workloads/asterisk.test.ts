import { expect, test } from "vitest";
import { Kind } from "../../src/trace/batch.js";
import { callEvents } from "../../src/workloads/calls.js";
import { create, instructionsOf, splitAt, take } from "./records.js";

const paperLoad = { rate: 10, holdNs: 10e9, mediaNs: 8e9, steady: true, seed: 1 };

function eventsUntil(seconds, load, thread = 0, threads = 1) {
  const events = [];
  for (const event of callEvents(load, thread, threads)) {
    if (event.timeNs >= seconds * 1e9) break;
    events.push(event);
  }
  return events;
}

const ofKind = (events, kind) => events.filter((event) => event.kind === kind);

test("a call is a set-up, 400 packets each way in 8 s, and a hang-up after 10 s", () => {
  const events = eventsUntil(11, paperLoad).filter(({ call }) => call === 3);
  expect(events.map(({ kind }) => kind)).toEqual(["setup", ...Array(800).fill("packet"), "hangup"]);
  expect(events[3].timeNs - events[1].timeNs).toBe(20e6);
  expect(events[800].timeNs - events[0].timeNs).toBeLessThan(8e9);
  expect(events[801].timeNs - events[0].timeNs).toBe(10e9);
});

test("a steady start has the full load in its first second, and an empty one does not", () => {
  const steady = eventsUntil(1, paperLoad);
  expect([ofKind(steady, "setup").length, ofKind(steady, "hangup").length]).toEqual([10, 10]);
  // 10 calls a second x 8 s x 2 streams x 50 packets a second.
  expect(ofKind(steady, "packet").length / 8000).toBeCloseTo(1, 2);
  expect(ofKind(eventsUntil(1, { ...paperLoad, steady: false }), "packet").length).toBeLessThan(600);
});

test("threads divide the same load, each in order of time", () => {
  const shares = [0, 1, 2].map((thread) => eventsUntil(0.5, paperLoad, thread, 3));
  const texts = (events) => events.map((event) => JSON.stringify(event)).sort();
  expect(texts(shares.flat())).toEqual(texts(eventsUntil(0.5, paperLoad)));
  for (const share of shares) {
    expect(share.every(({ timeNs }, index) => timeNs >= (share[index - 1]?.timeNs ?? 0))).toBe(true);
  }
});

test("a reply follows each request after the work of a set-up", () => {
  const [thread] = create("asterisk:threads=1,media=0,start=empty,setupWork=123456").threads;
  const calls = splitAt(take(thread, 10_000), Kind.reply);
  expect(calls.length).toBeGreaterThan(5);
  for (const [call, records] of calls.entries()) {
    expect(records[0].kind).toBe(Kind.request);
    expect(Math.floor(records[0].value / 100e6)).toBe(call);
    expect(instructionsOf(records)).toBe(123456);
  }
});
