// The policy that docs/own-policy.md shows.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { run, scaled } from "../../simulation/support.js";
import { root, tempFile } from "../../support.js";

const extensions = join(root, "docs/examples/spread.ts");
const on = (workload, ...schedulers) =>
  run({ extensions, machine: scaled, vms: [{ workload }], schedulers, duration: "40ms", warmup: "30ms" });

it.each(["credit", "credit2", "linux"])(
  "over %s it finds the hand mapping, and gains as much",
  async (over) => {
    const layers = [`spread:over=${over}`, `region:policy=static,over=${over}`];
    const { vms, decisions } = await on("memlat:size=192KiB,visit=1024", over, ...layers);
    // Two regions of 48 pages, and caches of 64.
    expect(decisions[0]).toMatchObject({ action: "spread", reason: expect.stringContaining("96 pages") });
    expect(vms[1].llc_misses).toBe(0);
    expect(vms[1].speedup).toBeGreaterThan(2);
    expect(vms[1].speedup / vms[2].speedup).toBeCloseTo(1, 2);
  },
);

it("it gives up on a program whose stays are too short to pay for a move", async () => {
  const { vms, decisions } = await on("memlat:size=192KiB,visit=4", "credit", "spread");
  expect(decisions.map(({ action }) => action)).toEqual(["spread", "open"]);
  expect(vms[1].microschedules).toBe(0);
});

it.each(["64KiB", "1MiB"])("it leaves two regions of %s alone", async (size) => {
  expect((await on(`memlat:size=${size}`, "spread")).decisions).toEqual([]);
});

it("the page's first policy gives each process a cache", async () => {
  const [, text] = /^```js\n(.*?)^```/ms.exec(readFileSync(join(root, "docs/own-policy.md"), "utf8"));
  const vms = Array(2).fill({ workload: "memlat:size=8KiB,visit=64,work=1000" });
  const { regions } = await run({
    extensions: tempFile("deal.js", text),
    vms,
    schedulers: ["deal"],
    duration: "11ms",
  });
  expect(regions.map(({ cache, pages }) => `${pages} pages on ${cache}`)).toEqual([
    "4 pages on 0",
    "4 pages on 1",
  ]);
});
