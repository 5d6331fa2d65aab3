// What the `linux` scheduler costs the host, against credit on the same VMs. The target is 0.85 of the rate.
// The replays run in this process, in alternation, and are timed in CPU time, so start-up does not dilute the ratio.
import { median, sum } from "simple-statistics";
import { replay } from "../../dist/index.js";
import { rowsOf } from "../../dist/tables/table.js";
import { SCALE } from "./timing.mjs";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const SCHEDULERS = ["credit", "linux", "linux:cacheAware=true"];
/** Misses every cache wherever it runs, so that each scheduler has the same references to replay. */
const HOG = "memlat:regions=1,size=64MiB";

const CASES = [
  { label: "4 hogs on 4 CPUs", machine: "clovertown", count: 4, workload: HOG, ms: 300 },
  { label: "12 hogs on 4 CPUs", machine: "clovertown", count: 12, workload: HOG, ms: 300 },
  { label: "4 hogs on 64 CPUs", machine: "epyc-7763", count: 4, workload: HOG, ms: 200 },
  { label: "96 hogs on 64 CPUs", machine: "epyc-7763", count: 96, workload: HOG, ms: 20 },
  // Each of these threads blocks and wakes some thousands of times a second.
  { label: "8 waking threads on 4 CPUs", machine: "clovertown", count: 2, workload: "messages", ms: 300 },
  { label: "96 waking threads on 64 CPUs", machine: "epyc-7763", count: 24, workload: "messages", ms: 20 },
];

/**
 * References replayed in a second of the host's CPU time.
 * @param {(typeof CASES)[number]} setup
 * @param {string} scheduler
 */
async function rateOf({ machine, count, workload, ms }, scheduler) {
  const before = process.cpuUsage();
  const vms = Array(count).fill({ workload });
  const { tables } = await replay({ machine, vms, schedulers: [scheduler], duration: `${SCALE * ms}ms` });
  const { user, system } = process.cpuUsage(before);
  return (1e6 * sum(rowsOf(tables.vms).map(({ references }) => Number(references)))) / (user + system);
}

export async function benchSchedulers() {
  for (const setup of CASES) {
    /** @type {number[][]} */
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) {
      rounds.push([]);
      for (const scheduler of SCHEDULERS) rounds[round].push(await rateOf(setup, scheduler));
    }
    const [, plain, aware] = SCHEDULERS.map((_, at) => median(rounds.map((rates) => rates[at] / rates[0])));
    const credit = `${(median(rounds.map(([rate]) => rate)) / 1e6).toFixed(1)} M/s`;
    console.log(
      `${setup.label}: linux ${plain.toFixed(2)} and cache-aware ${aware.toFixed(2)} of credit's rate (${credit})`,
    );
  }
}
