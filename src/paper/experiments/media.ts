import { mean, median } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import type { Sweep } from "../../sweep/file.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, GAIN, gains } from "../figures.js";
import { gainOf, percent, ratios, rounded, signed } from "../measure.js";
import type { Outcome, Rows } from "../outcome.js";
import { amount, change } from "../rules.js";
import { paperRegion } from "../schedulers.js";

const SECTION = "5.5, Fig. 24";
const PREFER = paperRegion("policy=partition", "prefer=media");
const LABELS = { credit: "credit", [PREFER]: "regions" };

/** Two is the most that can leave the server a cache of its own. Four keep every CPU busy. */
const NEIGHBOURS = { two: ["sphinx3", "libquantum"], four: ["sphinx3", "libquantum", "namd", "povray"] };

function server(neighbours: readonly string[], schedulers: string[]): Sweep {
  // CPUs 0 and 1 are on different caches. Two programs on one cache would leave nothing to be done.
  const others = neighbours.map((name, cpu) => ({ name, workload: `spec:program=${name}`, cpu }));
  return {
    // The server needs almost 4 s to use the second of CPU time that comes before its first phase.
    scenario: {
      machine: "clovertown",
      vms: [{ name: "media", workload: "asterisk" }, ...others],
      schedulers,
      warmup: "4.2s",
      duration: "5.2s",
    },
    tables: ["requests", "decisions"],
  };
}

/** In milliseconds. A request that the end of the run cut off has none. */
const responses = (requests: Rows): number[] =>
  requests
    .where(({ response_s }) => response_s !== null)
    .numbers("response_s")
    .map((seconds) => 1000 * seconds);

function figures(outcome: Outcome): Figure[] {
  const counts = Object.keys(NEIGHBOURS).filter((count) => count in outcome.results);
  const curve = (panel: string, series: string, requests: Rows) =>
    responses(requests).map((value) => ({ panel, series, value }));
  return [
    {
      kind: "distribution",
      name: "response-times",
      caption: "The time to set up a call (the paper's Figure 24).",
      x: { label: "Response time", unit: "ms" },
      rows: counts.flatMap((count) => [
        ...curve(`Beside ${count} programs`, "alone", outcome.rows("alone", "requests")),
        ...Object.entries(LABELS).flatMap(([scheduler, label]) =>
          curve(`Beside ${count} programs`, label, outcome.rows(count, "requests").where({ scheduler })),
        ),
      ]),
    },
    {
      kind: "bars",
      name: "neighbours",
      caption: "What preferring the server does to the programs beside it.",
      value: GAIN,
      rows: counts.flatMap((count) => {
        const vms = outcome.rows(count).where(({ vm, scheduler }) => vm !== "media" && scheduler === PREFER);
        const panel = `Beside ${count} programs`;
        return vms.distinct("vm").map((vm) => bar({ panel, group: vm }, gains(vms.where({ vm }))));
      }),
    },
  ];
}

function claims(outcome: Outcome): Claim[] {
  const meansMs = (sweep: string, scheduler: string): number[] =>
    outcome
      .rows(sweep)
      .where({ vm: "media", scheduler })
      .numbers("response_mean_s")
      .map((seconds) => 1000 * seconds);
  const [alone, credit, regions] = [
    meansMs("alone", "credit"),
    meansMs("four", "credit"),
    meansMs("four", PREFER),
  ];
  const besideTwo = (describe: () => string): string =>
    "two" in outcome.results ? `Beside two programs: ${describe()}.` : "";
  const spread = (sweep: string, scheduler: string): string => {
    const times = responses(outcome.rows(sweep, "requests").where({ scheduler }));
    return `mean ${rounded(mean(times))} ms, median ${rounded(median(times))}, longest ${rounded(Math.max(...times))}`;
  };
  const sphinx = (sweep: string): number[] =>
    gains(outcome.rows(sweep).where({ vm: "sphinx3", scheduler: PREFER }));
  const mpki = (scheduler: string, sweep = "four"): string =>
    rounded(mean(outcome.rows(sweep).where({ vm: "media", scheduler }).numbers("llc_mpki")));
  const queueing = (scheduler: string): string => {
    const media = outcome.rows("four").where({ vm: "media", scheduler });
    return percent((100 * media.number("time_queue_s")) / media.number("cpu_s"));
  };
  const slowdown = (
    id: string,
    label: string,
    paperMs: number,
    means: number[],
    scheduler: string,
  ): Claim => ({
    id,
    evidence: "test",
    rules: scheduler === "credit" ? null : "paper",
    claim: `Consolidated under ${label}, the server is slower than alone`,
    section: SECTION,
    paper: `${paperMs} ms, or ${signed(gainOf(paperMs / 7.765))}`,
    model: ratios(means, alone).map(gainOf),
    unit: "%",
    rule: change(Math.round(gainOf(paperMs / 7.765))),
    note: `That is a ${spread("four", scheduler)}. ${besideTwo(() => spread("two", scheduler))}`.trim(),
  });
  return [
    {
      id: "alone",
      evidence: "calibrated",
      rules: null,
      claim: "Alone, the media server answers quickly",
      section: SECTION,
      paper: "7.765 ms",
      model: alone,
      unit: "ms",
      rule: amount(7.765),
      note: "The instructions of a call's set-up are fitted to this figure.",
    },
    {
      ...slowdown("credit", "credit", 32.535, credit, "credit"),
      cause:
        "Credit boosts a VCPU that wakes, so the server hardly waits for a CPU and only its misses slow it. The model has no driver domain or network path.",
    },
    {
      ...slowdown("regions", "regions", 19.415, regions, PREFER),
      cause: `It misses ${mpki(PREFER)} times in 1000 instructions, against ${mpki("credit", "alone")} alone. As under credit, a VCPU that wakes is boosted.`,
    },
    {
      id: "order",
      evidence: "test",
      claim: "The preferred server answers sooner with regions than with credit",
      section: SECTION,
      paper: "-40%",
      model: ratios(regions, credit).map(gainOf),
      unit: "%",
      rule: change(-40),
      note: `The server's misses in 1000 instructions go from ${mpki("credit")} to ${mpki(PREFER)}. ${besideTwo(() => signed(gainOf(mean(meansMs("two", PREFER)) / mean(meansMs("two", "credit")))))}`.trim(),
      cause: `A whole space is held to its cache, so no neighbour's move preempts the server. But its neighbours keep memory busy, which no mapping of caches changes: it spends ${queueing("credit")} of its time in queues under credit, and ${queueing(PREFER)} with regions.`,
    },
    {
      id: "sphinx3",
      evidence: "test",
      claim: "sphinx pays for the server's extra cache",
      section: SECTION,
      paper: "Up to -15%",
      model: sphinx("four"),
      unit: "%",
      rule: change(-15),
      note: besideTwo(() => signed(mean(sphinx("two")))),
      cause:
        "With a program on every CPU the server gets no cache of its own. Sphinx's loss depends on which program it is paired with.",
    },
  ];
}

export const media: Experiment = {
  name: "media",
  summary: "A telephony server's response times, alone and beside SPEC-like programs (Figure 24)",
  method:
    "The paper names only sphinx among the server's neighbours. The claims use four, one for each CPU. " +
    "The full run also has just sphinx3 and libquantum, on different caches. That load is kinder to regions, " +
    "and was chosen knowing so, which is why no verdict rests on it.",
  sweeps: (quick) => ({
    alone: server([], ["credit"]),
    four: server(NEIGHBOURS.four, Object.keys(LABELS)),
    ...(!quick && { two: server(NEIGHBOURS.two, Object.keys(LABELS)) }),
  }),
  figures,
  claims,
};
