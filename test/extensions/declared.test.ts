// What a user's format declares of its program.

import { join } from "node:path";
import { expect, it } from "vitest";
import { convert } from "../../src/index.js";
import { flat, us } from "../rules/support.js";
import { batchOf, run } from "../simulation/support.js";
import { tempFile, tempFolder } from "../support.js";

const machine = { ...flat, memory: { latency: 101 } };

/** Each of 10 loads comes after 100 instructions, and stalls for 100 cycles. They alternate between two pages. */
const formatWith = (facts) => ({
  name: "mine",
  summary: "",
  detect: () => "certain",
  async *read() {
    yield batchOf(Array.from({ length: 10 }, (_, at) => ["load", 4096 * (1 + (at % 2)) + 64 * at, 8, 100]));
  },
  ...facts,
});

function declaring(facts, keys = {}, scheduler = "credit") {
  const vms = [{ trace: tempFile("t", "cpi 4"), cpu: 0, ...keys }];
  return run({ machine, vms, schedulers: [scheduler] }, { formats: [formatWith(facts)] });
}

const fromHeader = async ({ head }) => ({ cpi: Number(Buffer.from(head).toString().slice(4)) });

it.each([
  [{}, {}, 1 + 1],
  [{ cpi: 2, mlp: 4 }, {}, 2 + 1 / 4],
  [{ cpi: 2, mlp: 4, describe: fromHeader }, {}, 4 + 1 / 4],
  [{ cpi: 2, mlp: 4 }, { cpi: 3 }, 3 + 1 / 4],
])("a format that declares %j, in a VM with %j, takes %d us", async (facts, keys, time) => {
  expect(us((await declaring(facts, keys)).vms[0].cpu_s)).toBe(time);
});

it("a format's ranges reach the scheduler", async () => {
  const ranges = [1n, 2n].map((page) => ({ kind: "data", start: 4096n * page, end: 4096n * (page + 1n) }));
  expect((await declaring({ ranges }, {}, "region:policy=static")).vms[0].microschedules).toBe(9);
});

it.each([
  [{ cpi: 0 }, /the format mine declares 0 as its cpi/],
  [{ describe: () => ({ mlp: "2" }) }, /declares "2" as its mlp/],
  [{ ranges: [{ kind: "data", start: 0, end: 4096 }] }, /declares ranges\[0\] wrongly.*bigints/],
])("a format that declares %j is refused", async (facts, message) => {
  await expect(declaring(facts)).rejects.toThrow(message);
});

it("a converted trace keeps what its format declared", async () => {
  const out = join(tempFolder(), "t.arrow");
  await convert(tempFile("t", "cpi 4"), out, { formats: [formatWith({ describe: fromHeader, mlp: 4 })] });
  expect(us((await run({ machine, vms: [{ trace: out }], schedulers: ["credit"] })).vms[0].cpu_s)).toBe(
    4 + 1 / 4,
  );
});
