// One SPEC-like program with the machine to itself. Three experiments build their sweeps here, so that
// their common runs are done once.
import type { Sweep } from "../sweep/file.js";
import type { Rows } from "./outcome.js";
import { UNIFY } from "./schedulers.js";

/** The programs of Figures 19 and 20. */
export const SIMPLE = ["libquantum", "povray"];
export const DYNAMIC = ["namd", "sphinx3"];
export const WATCHED = [...SIMPLE, ...DYNAMIC];

/** It ends just after the first regioning phase. Whole periods follow, so each has its share of overhead. */
const WARMUP_S = 1.1;

/** Each of their passes outlasts a regioning phase, so one phase finds one region. */
const LONG_PASSES = ["bzip2", "gcc", "soplex"];

/** A working set takes 2.6 s to reach its size, and each phase finds only some of many regions. */
const periodsOf = (program: string): number => ([...WATCHED, ...LONG_PASSES].includes(program) ? 3 : 1);

interface Alone {
  readonly programs: readonly string[];
  readonly schedulers: string[];
  readonly machine?: string;
  readonly seeds?: number;
}

export function alone({ programs, schedulers, machine = "clovertown", seeds = 1 }: Alone): Sweep {
  const cases = programs.map((name) => ({
    name,
    "vms.app.workload": `spec:program=${name}`,
    duration: `${WARMUP_S + periodsOf(name)}s`,
  }));
  return {
    scenario: { machine, vms: [{ name: "app" }], schedulers, warmup: `${WARMUP_S}s`, interval: "100ms" },
    grid: { program: { cases } },
    seeds,
    tables: ["regions", "timeline", "loads", "decisions"],
  };
}

export const watched = alone({ programs: WATCHED, schedulers: [UNIFY] });

/** Why the first seed's run ended as it did, in the scheduler's words. */
export function standing(decisions: Rows): string {
  const stands = decisions.where(
    ({ action, seed }) => seed === 1 && /^(spread|whole|revert)$/.test(`${action}`),
  );
  return `${stands.all.at(-1)?.reason ?? "No decision was made."}`;
}
