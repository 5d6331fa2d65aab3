// A program whose hubs glue its regions together, and whose pages overflow all caches although its lines fit two.
import { describe, expect, it } from "vitest";
import * as regionsim from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { run, scaled, scaledCredit, scaledRegion } from "../simulation/support.js";
import { loads, roundsWithHubs, scaledAdaptive } from "./adaptive/support.js";

const settings = { machine: scaled, frames: "random", vms: [{ workload: "rounds" }] };
const optionsFor = (script) => ({ workloads: [loads("rounds", [script], 10)] });
const replayOf = (script, scheduler, times = { duration: "50ms", warmup: "35ms" }) =>
  run({ ...settings, ...times, schedulers: [scaledCredit, scheduler] }, optionsFor(script));
const actionsOf = ({ decisions }, pattern) =>
  decisions.map(({ action }) => action).filter((each) => pattern.test(each));
const region = (options) => scaledRegion({ period: "10ms", phase: "200us", ...options });

describe("region", () => {
  it("finds one region under the paper's rules, and gains nothing", async () => {
    const result = await replayOf(roundsWithHubs(), region({ rules: "paper" }));
    expect(result.vms[1].microschedules).toBe(0);
  });

  it("splits it once under the revised rules, and keeps the halves from phase to phase", async () => {
    const result = await replayOf(roundsWithHubs(), region());
    expect(actionsOf(result, /phase|split|spread/)).toEqual(["phase", "split", "spread"]);
    expect(result.vms[1].llc_mpki).toBeLessThan(result.vms[0].llc_mpki / 5);
  });

  it("goes back to one cache if the halves run no faster", async () => {
    // Its second stage takes a new line of each page in each round, so it misses whatever the map.
    function* growing(random) {
      const first = roundsWithHubs()(random);
      for (let load = 0; load < 6e5; load++) yield first.next().value;
      for (let round = 0; ; round++)
        for (const half of [0, 1])
          for (let page = 100 + half; page < 700; page += 2) yield page * 4096 + 64 * ((page + round) % 64);
    }
    const result = await replayOf(growing, region(), { duration: "70ms" });
    expect(result.decisions.some(({ reason }) => /Condition 3 fails: it ran no faster/.test(reason))).toBe(
      true,
    );
  });

  it("keeps the halves if the program has only come to slower work", async () => {
    // At first it also hits one line again and again, so its instructions are faster than they will be when split.
    function* slowing(random) {
      let load = 0;
      for (const address of roundsWithHubs()(random)) {
        for (let hit = 0; hit < (load < 1.1e5 ? 20 : 0); hit++) yield 0;
        load++;
        yield address;
      }
    }
    const result = await replayOf(slowing, region(), { duration: "70ms" });
    expect(actionsOf(result, /split/)).toContain("split");
    expect(result.decisions.filter(({ reason }) => /no faster/.test(reason))).toEqual([]);
  });

  it("does not survey a program that has no spare CPU to move to", async () => {
    const busy = { workload: "memlat:regions=1,size=1KiB,work=10000" };
    const scenario = {
      ...settings,
      vms: [...settings.vms, busy, busy, busy],
      duration: "20ms",
      schedulers: [region()],
    };
    expect(actionsOf(await run(scenario, optionsFor(roundsWithHubs())), /split/)).toEqual([]);
  });
});

describe("adaptive", () => {
  it("maps the leaders of the halves, and then settles", async () => {
    const result = await replayOf(roundsWithHubs(), scaledAdaptive(), { duration: "80ms", warmup: "45ms" });
    expect(actionsOf(result, /spread|revert/)).toEqual(["spread"]);
    expect(result.decisions.filter(({ action, time_s }) => action === "redraw" && time_s > 0.045)).toEqual(
      [],
    );
    expect(result.vms[1].llc_mpki).toBeLessThan(result.vms[0].llc_mpki / 5);
    const mapped = result.regions.filter(({ time_s, type }) => time_s === 0.08 && type === "local");
    expect(mapped[0].pages + mapped[1].pages).toBeLessThan(300);
  });

  it("looks again in short epochs if the rounds began only after its first look", async () => {
    // For its first 8 ms it misses too seldom for halves.
    function* startingUp(random) {
      for (let load = 0; load < 2e6; load++)
        yield load % 200 === 0 ? (100 + random.below(600)) * 4096 + 64 * random.below(64) : 0;
      yield* roundsWithHubs()(random);
    }
    // The survey in long epochs ends at about 22 ms, and a trial on that scale would take over 25 ms more.
    const result = await replayOf(startingUp, scaledAdaptive(), { duration: "45ms", warmup: "40ms" });
    expect(actionsOf(result, /spread|revert/)).toEqual(["spread"]);
    expect(result.vms[1].llc_mpki).toBeLessThan(result.vms[0].llc_mpki / 5);
  });

  it("redraws them when the program goes on to other pages", async () => {
    const result = await replayOf(roundsWithHubs(250), scaledAdaptive(), {
      duration: "70ms",
      warmup: "62ms",
    });
    expect(actionsOf(result, /redraw/).length).toBeGreaterThan(0);
    expect(result.vms[1].llc_mpki).toBeLessThan(result.vms[0].llc_mpki / 3);
  });
});

it("advise gives each stage of a program its own map, and the saved map replays to the same time", async () => {
  const options = optionsFor(roundsWithHubs(60));
  // Two stages of 60 rounds, of 6,400 loads and 10 instructions for each.
  const scenario = { ...settings, hardware: "ideal", instructions: 2 * 60 * 6400 * 10 };
  const { tables } = await regionsim.advise(scenario, options);
  const [[advice], ranges] = [tables.advice, tables.ranges].map(rowsOf);
  const stagesAt = (isLate) =>
    new Set(ranges.filter(({ start }) => Number(start) >= 1100 * 4096 === isLate).map(({ stage }) => stage));
  expect(Math.max(...stagesAt(true))).toBeGreaterThan(Math.min(...stagesAt(false)));
  expect(advice.llc_mpki).toBeLessThan(advice.credit_llc_mpki / 2);
  const { vms } = await run(JSON.parse(tables.advice.schema.metadata.get("regionsim.scenario")), options);
  expect(vms[1].speedup).toBe(advice.speedup);
});
