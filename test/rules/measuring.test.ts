// What each table of a replay covers, as docs/tables.md gives it. Times are microseconds.
import { describe, expect, it } from "vitest";
import { compute, load, page, play, region, sleep, timeline, us } from "./support.js";

const serve = (arrivalUs, workUs) => [["request", 1000 * arrivalUs], compute(workUs), ["reply"]];
const responses = ({ requests }) => requests.map((row) => [us(row.arrival_s), us(row.response_s)]);

describe("the warm-up", () => {
  it("takes the requests that arrive in it, even one that is answered after it", async () => {
    const server = [...serve(10, 5), ...serve(40, 20), ...serve(50, 3), ...serve(80, 7)];
    const result = await play({ a: { threads: [server] } }, { warmup: "45us" });
    expect(responses(result)).toEqual([
      [50, 13],
      [80, 7],
    ]);
    expect([result.vms[0].requests, us(result.vms[0].response_mean_s)]).toEqual([2, 10]);
  });

  // Three new pages and 10 us of sleep in the warm-up, then one new page and 5 us of sleep.
  const thread = [
    load(0, 10_000),
    load(1, 10_000),
    sleep(10),
    load(2, 10_000),
    compute(5),
    load(3, 20_000),
    sleep(5),
  ];
  const warmed = () => play({ a: { threads: [thread], cpu: 0 } }, { warmup: "40us", interval: "30us" });

  it("is left out of vms, vcpus, runs, cpus and caches", async () => {
    const { vms, vcpus, runs, cpus, caches } = await warmed();
    expect([vms[0], vcpus[0], runs[0]].map((row) => [us(row.elapsed_s), row.llc_misses])).toEqual(
      Array(3).fill([30, 1]),
    );
    expect([us(cpus[0].busy_s), us(cpus[0].idle_s), us(cpus[1].idle_s)]).toEqual([25, 5, 30]);
    expect(caches.filter((row) => row.accesses > 0)).toMatchObject([
      { level: "l1", instance: 0, accesses: 1, misses: 1 },
      { level: "l2", instance: 0, accesses: 1, misses: 1 },
    ]);
  });

  it("is kept in timeline, loads and schedule, and the last interval ends with the run", async () => {
    const result = await warmed();
    expect(
      result.timeline.map((row) => [us(row.time_s), us(row.interval_s), us(row.cpu_s), row.llc_misses]),
    ).toEqual([
      [30, 30, 20, 2],
      [60, 30, 30, 2],
      [70, 10, 5, 0],
    ]);
    // Cache 0 has CPU 1 too, which is always idle.
    expect(result.loads.filter((row) => row.cache === 0).map((row) => us(row.idle_s))).toEqual([40, 30, 15]);
    expect(timeline(result)).toEqual(["a on 0, 0-20, block", "a on 0, 30-65, block"]);
  });
});

it("the schedule is cut to its window", async () => {
  const thread = [compute(20), sleep(10), compute(20), sleep(10), compute(20)];
  const result = await play(
    { a: { threads: [thread], cpu: 0 } },
    { schedule: { start: "5us", end: "40us" } },
  );
  expect(timeline(result)).toEqual(["a on 0, 5-20, block", "a on 0, 30-40, window"]);
});

it("a VM's time runs until its last thread ends, and its CPU time is their sum", async () => {
  const { vms } = await play({
    a: { threads: [[compute(10)], [compute(30)]] },
    b: { threads: [[compute(50)]] },
  });
  expect([vms[0].elapsed_s, vms[0].cpu_s, vms[0].mean_cpu_s].map(us)).toEqual([30, 40, 20]);
});

it("a run's misses and micro-schedules are those of all its VMs", async () => {
  const map = [{ start: page(0), end: page(2), cache: 1 }];
  const vms = { a: { threads: [[load(0)]], cpu: 0 }, b: { threads: [[load(0), load(1)]], cpu: 1 } };
  const { runs } = await play(vms, { schedulers: [region({ policy: "static", map })] });
  expect(runs[0]).toMatchObject({ llc_misses: 3, microschedules: 2 });
});

it("a value that does not apply is null", async () => {
  const { vms, timeline: intervals, loads } = await play({ a: { threads: [[compute(10)]] } });
  expect(vms[0]).toMatchObject({
    llc_miss_rate: null,
    requests: null,
    response_mean_s: null,
    response_p99_s: null,
  });
  expect([intervals[0].working_set_pages, intervals[0].touches, loads[0].load_pages]).toEqual([
    null,
    null,
    null,
  ]);
});

describe("response times", () => {
  it("have percentiles that interpolate between the sorted times", async () => {
    // 110, 100 and so on down to 10 us, so a percentile is its own number plus 10.
    const server = Array.from({ length: 11 }, (_, index) => serve(200 * index, 110 - 10 * index)).flat();
    const [row] = (await play({ a: { threads: [server] } })).vms;
    expect([row.response_mean_s, row.response_p50_s, row.response_p95_s, row.response_p99_s].map(us)).toEqual(
      [60, 60, 105, 109],
    );
  });

  it("are of the answered requests, and of each VM apart", async () => {
    const vms = {
      a: { threads: [[...serve(0, 10), ...serve(20, 500)]] },
      b: { threads: [[...serve(0, 30), sleep(500)]] },
    };
    const result = await play(vms, { duration: "100us" });
    expect(result.vms.map((row) => [row.requests, us(row.response_mean_s)])).toEqual([
      [1, 10],
      [1, 30],
    ]);
  });

  it("leave out a request that has yet to arrive when the run ends", async () => {
    const result = await play(
      { a: { threads: [[...serve(0, 10), ...serve(200, 10)]] } },
      { duration: "100us" },
    );
    expect(responses(result)).toEqual([[0, 10]]);
  });

  it("go from the oldest open request to the next reply", async () => {
    const server = [["request", 0], ["request", 10_000], compute(5), ["reply"], compute(20), ["reply"]];
    expect(responses(await play({ a: { threads: [server] } }))).toEqual([
      [0, 15],
      [10, 25],
    ]);
  });

  it("ignore a reply to no request, with a warning", async () => {
    const { requests, warnings } = await play({ a: { threads: [[compute(1), ["reply"]]] } });
    expect([requests, warnings]).toEqual([[], [expect.stringMatching(/replies to no request/)]]);
  });
});

it("a warning names the schedulers that gave it, unless all did", async () => {
  const { warnings } = await play({ a: { threads: [[load(0, 0)]] } }, { schedulers: ["credit", "recorded"] });
  expect(warnings).toEqual([
    expect.stringMatching(/^There are no instructions/),
    expect.stringMatching(/^Under recorded: No input records/),
  ]);
});
