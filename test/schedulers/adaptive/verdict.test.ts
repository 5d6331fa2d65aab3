// Scores are logarithms of speed, window by window.
import { expect, it } from "vitest";
import { decide, gainOf, isFair } from "../../../src/schedulers/adaptive/verdict.js";

const terms = { windowNs: 1, inDoubt: "present" };
const [clearWin, clearLoss] = [true, false].map((wins) => ({ wins, isClear: true }));

it("one pair of windows changes nothing, however large its gain", () => {
  expect(decide([0], [2], terms)).toBeUndefined();
  expect(decide([0], [-0.04], terms)).toBeUndefined();
});

it("a rival that starts over 5% behind gets no second turn, unless it has the benefit of the doubt", () => {
  expect(decide([0], [-0.06], terms)).toEqual(clearLoss);
  expect(decide([0], [-0.6], { ...terms, inDoubt: "rival" })).toBeUndefined();
});

it("a steady difference ends the trial after two pairs, but a gain under 0.5% is a loss", () => {
  expect(decide([0, 0], [0.01, 0.01], terms)).toEqual(clearWin);
  expect(decide([0, 0], [0.004, 0.004], terms)).toEqual(clearLoss);
});

it("a gain must stand out by 4 standard errors after two pairs, 2.1 after three, and 1 after four", () => {
  // Each list has a mean of 0 and a standard error of 0.1.
  const noises = [
    [-0.1, 0.1],
    [-1, 0, 1].map((each) => 0.1 * Math.sqrt(3) * each),
    [-1, -1, 1, 1].map((each) => 0.1 * Math.sqrt(3) * each),
  ];
  for (const [index, errors] of [4, 2.1, 1].entries()) {
    const noise = noises[index];
    const rivalAt = (factor) => noise.map(() => 0.005 + 0.1 * errors * factor);
    expect(decide(noise, rivalAt(1.02), terms)).toEqual(clearWin);
    expect(decide(noise, rivalAt(0.98), terms)).toEqual(
      index < 2 ? undefined : { wins: false, isClear: false },
    );
  }
});

it("a rival that has the benefit of the doubt wins what is lost in the noise", () => {
  const noise = [-0.2, 0.2, -0.2, 0.2];
  expect(decide(noise, noise, { ...terms, inDoubt: "rival" })).toEqual({ wins: true, isClear: false });
});

it("an audit ends at once if the present is faster, and credit wins a steady draw", () => {
  const audit = { ...terms, isAudit: true };
  expect(decide([0], [-0.1], audit)).toEqual(clearLoss);
  expect(decide([0], [0.1], audit)).toBeUndefined();
  expect(decide([0, 0], [0, 0], audit)).toEqual(clearWin);
});

it("one window in another phase is not told as the rival's gain", () => {
  expect(gainOf([0, 0, 0], [0.1, 0.9, 0.1])).toBe(0.1);
});

it("no space may lose more than a quarter of a CPU", () => {
  expect([isFair([0.3, -0.24]), isFair([0.3, -0.26])]).toEqual([true, false]);
});
