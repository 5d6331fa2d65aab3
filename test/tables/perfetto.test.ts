import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { groupBy } from "../../src/base/collections.js";
import { replay, sweep, writeResults } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { scaled } from "../simulation/support.js";
import { cli, tempFile, tempFolder } from "../support.js";

const FILE = "schedule.perfetto.json";
const scenario = {
  machine: scaled,
  vms: [
    { name: 'a "b" \\', workload: "memlat:size=192KiB,visit=256" },
    { name: "ring", workload: "messages:threads=3" },
  ],
  schedulers: ["credit", "region:policy=static"],
  duration: "6ms",
  interval: "1ms",
  schedule: { start: "1500us", end: "5ms" },
};

/** As Perfetto's importer does it, in `CoerceToTs`. */
const ns = (us) => Math.trunc(us * 1000);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function read(folder) {
  const events = JSON.parse(readFileSync(join(folder, FILE), "utf8")).traceEvents;
  const names = (kind, id) =>
    new Map(events.filter(({ name }) => name === kind).map((event) => [event[id], event.args.name]));
  const [runs, tracks] = [names("process_name", "pid"), names("thread_name", "tid")];
  const ofPhase = (phase) =>
    events
      .filter(({ ph }) => ph === phase)
      .map((event) => ({ ...event, run: runs.get(event.pid), track: tracks.get(event.tid) }));
  return { events, runs, tracks, slices: ofPhase("X"), counters: ofPhase("C") };
}

async function replayed() {
  const [results, out] = [await replay(scenario), tempFolder()];
  await writeResults(results, out, ["perfetto"]);
  return { ...read(out), rows: (table) => rowsOf(results.tables[table]) };
}

describe("the Perfetto file", () => {
  it("has the fields that the Trace Event format asks of each phase", async () => {
    const { events, runs, tracks, counters } = await replayed();
    const number = expect.any(Number);
    for (const event of events) {
      expect(event).toMatchObject({ name: expect.any(String), pid: number, tid: number, ts: number });
      if (event.ph === "X") expect(event.dur).toBeGreaterThanOrEqual(0);
      else if (event.ph === "C") expect(event.args).toEqual({ value: number });
      else expect(event).toMatchObject({ ph: "M", args: { name: expect.any(String) } });
    }
    expect([...runs.values()]).toEqual(scenario.schedulers);
    expect(tracks.size).toBe(2 * scaled.cpus);
    expect([...tracks.keys()].filter((tid) => tid === 0 || runs.has(tid))).toEqual([]);
    expect(counters.length).toBeGreaterThan(0);
  });

  it("has a slice for each stay, and their times add up for each CPU, VCPU and region", async () => {
    const { slices, rows } = await replayed();
    const stays = groupBy(rows("schedule"), (row) =>
      [row.scheduler, row.cpu, row.vm, row.vcpu, row.region].join(),
    );
    const drawn = groupBy(slices, ({ run, track, args }) =>
      [run, track.split(" ")[1], args.vm, args.vcpu, args.region].join(),
    );
    expect(slices.length).toBeGreaterThan(100);
    expect([...drawn.keys()]).toEqual([...stays.keys()]);
    for (const [key, own] of stays) {
      const seconds = sum(own.map((row) => row.end_s - row.start_s));
      expect(drawn.get(key)).toHaveLength(own.length);
      // Each end is rounded to a nanosecond.
      expect(Math.abs(sum(drawn.get(key).map(({ dur }) => ns(dur))) - 1e9 * seconds)).toBeLessThan(
        own.length,
      );
    }
    expect(slices.map(({ name }) => name)).toContainEqual(
      expect.stringMatching(/^a "b" \\ VCPU 0, region \d+$/),
    );
  });

  it("has no slice that overlaps another, once Perfetto has cut their times to nanoseconds", async () => {
    const { slices, rows } = await replayed();
    expect(slices.map(({ ts, dur }) => [ns(ts), ns(ts) + ns(dur)])).toEqual(
      rows("schedule").map((row) => [row.start_s, row.end_s].map((time) => Math.round(time * 1e9))),
    );
    for (const own of groupBy(slices, ({ tid }) => tid).values())
      expect(own.slice(1).filter(({ ts }, at) => ns(ts) < ns(own[at].ts) + ns(own[at].dur))).toEqual([]);
  });

  it("has the timeline's misses from the start of each interval in the window", async () => {
    const { counters, rows } = await replayed();
    const own = counters.filter(({ run, name }) => run === "credit" && name === "ring: misses per second");
    const intervals = rows("timeline").filter(({ scheduler, vm }) => scheduler === "credit" && vm === "ring");
    expect(own.map(({ ts, args }) => [ts, Math.round(args.value / 1000)])).toEqual(
      [1500, 2000, 3000, 4000].map((us, at) => [us, intervals[at + 1].llc_misses]),
    );
  });

  it("has a process for each run of a sweep, and the loads of a scheduler that knows them", async () => {
    const out = tempFolder();
    const own = {
      ...scenario,
      schedulers: ["region:period=2ms,phase=20us,scan=100us,balance=200us,label=r"],
    };
    const file = { scenario: own, seeds: [1, 2], tables: ["schedule", "loads"] };
    const { tables } = await sweep(file, { out, formats: ["perfetto"], jobs: 1 });
    const { runs, slices, counters } = read(out);
    expect([[...runs.values()], slices.length]).toEqual([["seed=1 r", "seed=2 r"], tables.schedule.numRows]);
    const loads = counters.filter(({ run, name }) => run === "seed=2 r" && name === "cache 0: load in bytes");
    const stored = rowsOf(tables.loads).filter(({ seed, cache }) => seed === 2 && cache === 0);
    expect(loads.map(({ args }) => args.value)).toEqual(
      stored.slice(1, 5).map((row) => 4096 * row.load_pages),
    );
  });
});

it("--format perfetto is refused before the run where there would be no schedule, and replaced like a table", () => {
  const out = join(tempFolder(), "out");
  const run = (...words) => cli([...words, "--out", out, "--format", "perfetto"]);
  expect(run("replay", "-w", "memlat")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--schedule"),
  });
  expect(run("advise", "-w", "memlat")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("replay"),
  });
  expect(existsSync(out)).toBe(false);
  const file = tempFile("scenario.json", JSON.stringify(scenario));
  expect([run("replay", file).status, existsSync(join(out, FILE))]).toEqual([0, true]);
  expect([cli(["replay", file, "--out", out]).status, existsSync(join(out, FILE))]).toEqual([0, false]);
});
