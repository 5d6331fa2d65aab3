// The layer's rules must not work against one another, or against the VM that they favour.
import { expect, it } from "vitest";
import { run } from "../../simulation/support.js";

it("a preferred server answers as fast as under credit, beside more busy VMs than there are CPUs", async () => {
  const busy = { workload: "memlat:regions=1,size=16KiB,work=100000" };
  const { vms } = await run({
    duration: "4s",
    warmup: "1s",
    quantum: "100us",
    vms: [{ name: "media", workload: "asterisk:hold=1s,media=0s" }, busy, busy, busy, busy],
    schedulers: ["credit", "region:policy=partition,prefer=media,period=100ms"],
  });
  const [credit, region] = vms.filter(({ vm }) => vm === "media");
  // The regioning phases take 1% of its time at most.
  expect(region.response_mean_s / credit.response_mean_s).toBeLessThan(1.02);
});

it("a steady mix of capped VMs settles, and none pays for moves", async () => {
  const memlat = (size) => `memlat:regions=1,size=${size},element=4096,work=50000`;
  const capped = { cap: 50, workload: memlat("1MiB") };
  const { decisions, vms } = await run({
    duration: "10s",
    warmup: "6s",
    quantum: "1ms",
    vms: [{ workload: memlat("6MiB") }, capped, capped, capped, capped],
    schedulers: ["region"],
  });
  expect(decisions.filter(({ action, time_s }) => /move|open/.test(action) && time_s > 6)).toEqual([]);
  expect(vms.map(({ microschedules }) => microschedules)).toEqual([0, 0, 0, 0, 0]);
});
