// Trials on two made-up address spaces, whose speeds and shares of a CPU follow from the arrangement in force.
import { expect, it } from "vitest";
import { PLAIN } from "../../../src/schedulers/adaptive/arrangement.js";
import { Interval } from "../../../src/schedulers/adaptive/counters.js";
import { Trials } from "../../../src/schedulers/adaptive/trial.js";

const RIVAL = { splits: new Map(), homes: new Map() };
const USUAL = { speed: 1, share: 1, overhead: 0 };

/** Returns the outcome, and each arrangement that was put in force: P for the present, and R for the rival. */
function trialOf(underRival) {
  const spaces = [0, 1].map((id) => ({ vcpus: [{ id }] }));
  const host = { vcpus: spaces.flatMap(({ vcpus }) => vcpus), cpus: [0, 1] };
  let timeline = "P";
  const arranger = {
    current: PLAIN,
    apply(next) {
      this.current = next;
      timeline += next === RIVAL ? "R" : "P";
    },
    hold() {},
    cacheOf: () => 0,
  };
  const counters = {
    *measure(ns) {
      yield ns;
      const counts = spaces.flatMap((space, index) => {
        const { speed, share, overhead } = { ...USUAL, ...(arranger.current === RIVAL && underRival[index]) };
        const own = {
          instructions: speed * ns,
          misses: ns / 10,
          cpuNs: share * ns,
          workNs: (share - overhead) * ns,
          wantedNs: ns,
        };
        return [space, space.vcpus[0]].map((who) => [who, own]);
      });
      return new Interval(host, ns, new Map(counts));
    },
  };
  const steps = new Trials(spaces, arranger, counters, { refillNs: 10, missNs: 1 }).run(RIVAL, {
    windowNs: 100,
    inDoubt: "present",
  });
  for (;;) {
    const { done, value } = steps.next();
    if (done) return { ...value, timeline };
  }
}

it("keeps a rival that is faster in the geometric mean, after two turns", () => {
  expect(trialOf([{ speed: 2 }, { speed: 0.8 }])).toMatchObject({
    isKept: true,
    gain: expect.closeTo(Math.log(2 * 0.8) / 2, 9),
    timeline: "PRPR",
  });
});

it("undoes one that gains by taking another's share of a CPU", () => {
  expect(trialOf([{ speed: 2 }, { speed: 0.8, share: 0.7 }])).toMatchObject({
    isKept: false,
    timeline: "PRPRP",
  });
});

it("gives up at a glance if the moves take longer than all misses did", () => {
  expect(trialOf([{ overhead: 0.21 }, {}])).toMatchObject({ isKept: false, timeline: "PRP" });
  expect(trialOf([{ overhead: 0.19 }, {}])).toMatchObject({ timeline: "PRPRP" });
});
