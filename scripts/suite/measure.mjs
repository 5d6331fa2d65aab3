// Runs one case under one column of the table.
import { describeOptions } from "../../dist/base/registry.js";
import { parseNanoseconds, SECOND } from "../../dist/base/units.js";
import * as regionsim from "../../dist/index.js";
import { schedulers } from "../../dist/schedulers/registry.js";
import { rowsOf } from "../../dist/tables/table.js";

export const COLUMNS = ["credit", "credit2", "intensity", "region", "adaptive", "advisor", "hand"];

/** At full size. The warm-up lets the region scheduler fill its 3.2 s of access-bit history. */
const WARMUP_NS = 3.2 * SECOND;
const DURATION_NS = 6.2 * SECOND;
const ADVISED_NS = 1.2 * SECOND;
const EVERYTHING = { start: 0, end: "0x1000000000" };

/** The scheduler with every default that is a time divided by `scale`. */
function scaledScheduler(name, scale) {
  const times = describeOptions(schedulers.find((each) => each.name === name)).filter((option) =>
    /^[\d.]+(us|ms|s)$/.test(option.default),
  );
  const scaled = times.map((option) => [option.name, `${parseNanoseconds(option.default) / scale}ns`]);
  return { name, ...Object.fromEntries(scaled) };
}

async function replay({ machine, vms, loop }, scheduler, scale) {
  const times = { duration: `${DURATION_NS / scale}ns`, warmup: `${WARMUP_NS / scale}ns` };
  const { tables } = await regionsim.replay({ machine, vms, loop, ...times, schedulers: [scheduler] });
  const decisions = rowsOf(tables.decisions).filter(() => scheduler.name === "adaptive");
  return {
    speeds: rowsOf(tables.vms).map((row) => row.instructions / row.elapsed_s),
    decisions: decisions.map((row) => `${row.time_s.toFixed(4)} s ${row.vm} ${row.action}: ${row.reason}`),
  };
}

/** Each VM's map is advised with that VM alone on the machine. */
async function advisedMaps({ machine, vms, loop }, scale) {
  const map = [];
  for (const vm of vms) {
    const times = { duration: `${ADVISED_NS / scale}ns`, warmup: `${ADVISED_NS / 6 / scale}ns` };
    const { tables } = await regionsim.advise({ machine, vms: [vm], loop, ...times });
    map.push(...rowsOf(tables.ranges).map(({ start, end, cache }) => ({ start, end, cache, vm: vm.name })));
  }
  return map.length > 0 ? [{ map }] : [];
}

/** For memlat alone, its arrays dealt over the caches. For four VMs, each way to pair them. */
function handMaps({ vms }) {
  if (vms.length === 1 && vms[0].workload?.name === "memlat") return [{}];
  return (vms.length === 4 ? [1, 2, 3] : []).map((partner) => ({
    map: vms.map(({ name }, index) => ({
      ...EVERYTHING,
      vm: name,
      cache: Number(index > 0 && index !== partner),
    })),
  }));
}

/** A list of runs: one for a scheduler, and one for each static map, of which there may be none. */
export async function measure(testCase, column, scale) {
  if (column !== "advisor" && column !== "hand")
    return [await replay(testCase, scaledScheduler(column, scale), scale)];
  const runs = [];
  for (const options of column === "hand" ? handMaps(testCase) : await advisedMaps(testCase, scale)) {
    runs.push(
      await replay(testCase, { ...scaledScheduler("region", scale), policy: "static", ...options }, scale),
    );
  }
  return runs;
}
