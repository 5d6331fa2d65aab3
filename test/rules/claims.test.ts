import { expect, it } from "vitest";
import { measure } from "../../src/paper/measure.js";
import { between } from "../../src/paper/rules.js";

it("a claim of a range is reproduced within it, and has only the direction on either side", () => {
  const verdicts = [9, 10, 20, 21].map((value) => between(10, 20).judge(measure(value)));
  expect(verdicts).toEqual(["direction", "reproduced", "reproduced", "direction"]);
});
