import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { constantsOf } from "../../src/machine/constants.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { patch } from "../../src/machine/specialise.js";
import { root } from "../support.js";

const template = () => readFileSync(join(root, "dist/machine/kernel.wasm"));
const constants = constantsOf(resolveMachine("clovertown"));
/** `i32.const 0x5afe0000`, which stands for the first import. */
const FIRST_PLACEHOLDER = Buffer.of(0x41, 0x80, 0x80, 0xf8, 0xd7, 0x05);

it("leaves no placeholder in the kernel", () => {
  expect(template().includes(FIRST_PLACEHOLDER)).toBe(true);
  expect(patch(template(), constants).includes(FIRST_PLACEHOLDER)).toBe(false);
});

it("fails if it finds fewer places than the build made", () => {
  const damaged = template();
  damaged[damaged.indexOf(FIRST_PLACEHOLDER) + 2] = 0x81;
  expect(() => patch(damaged, constants)).toThrow(/in \d+ places, not \d+/);
});

it("fails if a constant has no value", () => {
  expect(() => patch(template(), { ...constants, LINE_BITS: undefined })).toThrow("LINE_BITS has no value");
});
