import { describe, expect, test } from "vitest";
import { CLAIM_COLUMNS, claimRow } from "../../src/paper/claims.js";
import { measure } from "../../src/paper/measure.js";
import { Rows } from "../../src/paper/outcome.js";
import { above, amount, below, between, change, gainOver } from "../../src/paper/rules.js";
import { paperContent } from "../../src/report/content/paper.js";
import { buildTable } from "../../src/tables/table.js";

const [YES, SIGN, NO] = ["reproduced", "direction", "not-reproduced"];

describe("verdicts", () => {
  test.each([
    ["a gain", change(40), { 30: YES, 50: YES, 29.9: SIGN, 50.1: SIGN, 900: SIGN, 0.4: NO, "-40": NO }],
    ["a loss", change(-8), { "-6": YES, "-10": YES, "-1": SIGN, 0: NO, 8: NO }],
    ["a gain of over so much", gainOver(300), { 225: YES, 5000: YES, 224: SIGN, 0.1: NO }],
    [
      "an amount",
      amount(2000),
      { 666: NO, 667: SIGN, 1499: SIGN, 1500: YES, 2500: YES, 6000: SIGN, 6001: NO },
    ],
    [
      "a range",
      between(300, 2000),
      { 99: NO, 100: SIGN, 299: SIGN, 300: YES, 2000: YES, 2001: SIGN, 6000: SIGN, 6001: NO },
    ],
    ["a ceiling", below(3), { 2.9: YES, 3: NO }],
    ["a ceiling with a direction", below(50, 100), { 49: YES, 50: SIGN, 100: NO }],
    ["a floor with a direction", above(75, 50), { 76: YES, 75: SIGN, 50: NO }],
  ])("%s", (_name, rule, expected) => {
    const verdicts = Object.keys(expected).map((value) => [value, rule.judge(measure(Number(value)))]);
    expect(Object.fromEntries(verdicts)).toEqual(expected);
  });

  test("a mean whose interval includes no change shows nothing", () => {
    expect(change(10).judge(measure([9, 10, 11]))).toBe(YES);
    expect(change(10).judge(measure([0, 10, 20]))).toBe(NO);
    expect(below(0).judge(measure([-20, -10, 0]))).toBe(NO);
    expect(above(0).judge(measure([20, 10, 0]))).toBe(NO);
  });
});

describe("a claim's row", () => {
  const claim = {
    id: "x",
    claim: "It gains",
    section: "5",
    paper: "10%",
    unit: "%",
    rule: change(10),
    evidence: "test",
  };

  test("has the interval of Student's t", () => {
    // The half-width is 4.303 / sqrt(3).
    expect(claimRow("e", { ...claim, model: [9, 10, 11] })).toMatchObject({
      model: "10% (95% interval 7.52 to 12.5)",
      model_low: expect.closeTo(7.516, 2),
      basis: "predicted",
      note: null,
      evidence: "test",
      has_number: true,
      rules: "paper",
    });
  });

  test("gives the cause only if the claim is not reproduced", () => {
    const noted = { ...claim, note: "Fact.", cause: "Cause.", evidence: "calibrated" };
    expect(claimRow("e", { ...noted, model: 10 })).toMatchObject({ note: "Fact.", basis: "calibrated" });
    expect(claimRow("e", { ...noted, model: 2 })).toMatchObject({ note: "Fact. Cause.", model_low: null });
  });
});

test("the headline counts only the claims that could have failed", () => {
  const common = {
    id: "x",
    claim: "It gains",
    section: "5",
    paper: "10%",
    unit: "%",
    rule: change(10),
    evidence: "test",
  };
  const claims = [
    { model: 10 },
    { model: -10, rules: "revised" },
    { model: 10, rule: above(0) },
    ...["calibrated", "by-construction", "assumed", "assumed"].map((evidence) => ({ model: 10, evidence })),
  ];
  const rows = claims.map((claim) => claimRow("e", { ...common, ...claim }));
  const [{ headline, reasons }] = paperContent({
    tables: { claims: buildTable(CLAIM_COLUMNS, rows, {}) },
    warnings: [],
  }).answers;
  expect(headline).toMatch(
    /^Of 3 claims that could have failed, the model reproduces 2, .* does not reproduce 1\.$/,
  );
  expect(reasons.join(" ")).toMatch(
    /a number for 2 of them; of those, the model reproduces 1,.*For 1 of them .* revised.*2 rested on an assumption/,
  );
});

test("a claim cannot rest on a missing row, a null or one of several rows", () => {
  const rows = new Rows([{ vm: "a", x: null }, ...[1, 2].map((x) => ({ vm: "b", x }))], "vms");
  expect(() => rows.where({ vm: "c" }).numbers("x")).toThrow(/lacks/);
  expect(() => rows.where({ vm: "a" }).numbers("x")).toThrow(/lacks/);
  expect(() => rows.where({ vm: "b" }).number("x")).toThrow(/2 rows/);
  expect(rows.where({ vm: "b" }).top("x")).toEqual({ vm: "b", x: 2 });
});
