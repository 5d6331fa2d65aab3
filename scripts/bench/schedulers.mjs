// What the `linux` scheduler costs the host, against credit on the same VMs. The target is 0.85 of the rate.
// The replays run in this process, in alternation, and are timed in CPU time, which other load disturbs least.
import { median, sum } from "simple-statistics";
import { replay } from "../../dist/index.js";
import { rowsOf } from "../../dist/tables/table.js";
import { SCALE } from "./timing.mjs";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const SCHEDULERS = ["credit", "linux", "linux:cacheAware=true"];
/** It makes few references, and they hit wherever it runs, so the scheduler's own cost has little to hide behind. */
const HOG = "memlat:regions=1,size=16KiB,work=300";
/** Its threads block and wake over ten thousand times a second, with messages so short that few references miss. */
const WAKER = "messages:message=1KiB,state=8KiB";

const CASES = [
  { label: "4 hogs on 4 CPUs", machine: "clovertown", count: 4, workload: HOG, ms: 300 },
  { label: "12 hogs on 4 CPUs", machine: "clovertown", count: 12, workload: HOG, ms: 300 },
  { label: "4 hogs on 64 CPUs", machine: "epyc-7763", count: 4, workload: HOG, ms: 300 },
  { label: "96 hogs on 64 CPUs", machine: "epyc-7763", count: 96, workload: HOG, ms: 20 },
  { label: "8 waking threads on 4 CPUs", machine: "clovertown", count: 2, workload: WAKER, ms: 600 },
  { label: "96 waking threads on 64 CPUs", machine: "epyc-7763", count: 24, workload: WAKER, ms: 15 },
];

/**
 * References replayed in a second of the host's CPU time. The time that it takes to build the machine is left out.
 * @param {(typeof CASES)[number]} setup
 * @param {string} scheduler
 */
async function rateOf({ machine, count, workload, ms }, scheduler) {
  const vms = Array(count).fill({ workload });
  /** @param {string} duration */
  async function timed(duration) {
    const before = process.cpuUsage();
    const { tables } = await replay({ machine, vms, schedulers: [scheduler], duration });
    const { user, system } = process.cpuUsage(before);
    const references = sum(rowsOf(tables.vms).map((row) => Number(row.references)));
    return { references, seconds: (user + system) / 1e6 };
  }
  const [empty, full] = [await timed("1us"), await timed(`${SCALE * ms}ms`)];
  return (full.references - empty.references) / (full.seconds - empty.seconds);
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
