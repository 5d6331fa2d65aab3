// Who won. The tables are made up, so that every mean and interval can be worked out by hand.
import { describe, expect, test } from "vitest";
import { column } from "../../src/base/column.js";
import { pairingsOf } from "../../src/tables/pairings.js";
import { kindsOf } from "../../src/tables/program-kinds.js";
import { rankingsOf } from "../../src/tables/ranking.js";
import { whoWon } from "../../src/tables/ranking-text.js";
import { REPLAY_COLUMNS } from "../../src/tables/replay-columns.js";
import { buildTable } from "../../src/tables/table.js";

const COLUMNS = [column("seed", "integer", ""), ...REPLAY_COLUMNS.vms];
const BLANK = Object.fromEntries(COLUMNS.map(({ name }) => [name, name.startsWith("time_") ? 0 : null]));
const MEMLAT = { workload: { name: "memlat" } };

/**
 * `speedups[scheduler][seed][vm]`, against credit. A VM computes for 0.1 s under any scheduler, and spends the
 * rest of its time on memory. `cells` overrides that.
 */
function vmsTable(speedups, { vms = undefined, cells = (_row) => ({}) } = {}) {
  const [first] = Object.values(speedups);
  const all = { credit: first.map((own) => own.map(() => 1)), ...speedups };
  const rows = Object.entries(all).flatMap(([scheduler, seeds]) =>
    seeds.flatMap((own, seed) =>
      own.map((speedup, at) => {
        const timeS = 1 / (speedup || 1);
        const times = { cpu_s: timeS, time_compute_s: 0.1, time_memory_s: timeS - 0.1 };
        const row = { ...BLANK, ...times, seed, scheduler, vm: "abcd"[at], speedup, instructions: 1e9 };
        return { ...row, ...cells(row) };
      }),
    ),
  );
  return buildTable(COLUMNS, rows, { scenario: { vms: vms ?? first[0].map(() => MEMLAT) } });
}

const headlines = (table) => whoWon(table).rankings.map(({ headline }) => headline);
const cellsOf = (table, title) => whoWon(table).rankings[0].columns.find((own) => own.title === title).cells;

test("the order is that of the geometric means, and each scheduler has its worst-hit VM", () => {
  // The arithmetic mean would put uneven first, with 2.125 against 1.5.
  const table = vmsTable({ uneven: [[4, 0.25]], even: [[1.5, 1.5]], slow: [[0.5, 0.5]] });
  expect(cellsOf(table, "scheduler")).toEqual(["even", "credit", "uneven", "slow"]);
  expect(cellsOf(table, "speedup")).toEqual(["1.500", "1.000", "1.000", "0.500"]);
  expect(cellsOf(table, "worst-hit VM")).toEqual(["none loses", "", "b 0.250", "a 0.500"]);
  expect(headlines(table)).toEqual([
    "On memlat (2 VMs), even is fastest under this seed, 50.0% ahead of credit.",
  ]);
});

test("memlat, SPEC-like and traced programs never share a mean", () => {
  const vms = [MEMLAT, { workload: { name: "spec", program: "mcf" } }, { trace: "x" }, { trace: "y" }];
  const rankings = rankingsOf(pairingsOf(vmsTable({ region: [[9, 0.8, 0.4, 0.9]] }, { vms })));
  const means = rankings.map(({ kind, standings }) => [
    kind,
    standings.find(({ scheduler }) => scheduler === "region").speedup,
  ]);
  expect(means).toEqual([
    ["memlat", expect.closeTo(9)],
    ["SPEC-like programs", expect.closeTo(0.8)],
    ["traced programs", expect.closeTo(0.6)],
  ]);
});

test("the VMs of a scheduling trace do not shift the kinds of those after it", () => {
  const vms = [MEMLAT, { trace: "sched.txt" }, { workload: { name: "spec", program: "mcf" } }];
  expect(kindsOf({ vms }, ["memlat", "bash", "sshd", "spec"])).toEqual([
    "memlat",
    "traced programs",
    "traced programs",
    "SPEC-like programs",
  ]);
});

describe("over seeds", () => {
  test("the interval is Student's, on the logarithms", () => {
    // The logarithms are ln 2 times 0, 1 and 2, and t is 4.303 for two degrees of freedom.
    const factor = 2 ** (4.303 / Math.sqrt(3));
    const [{ standings }] = rankingsOf(pairingsOf(vmsTable({ region: [[1], [2], [4]] })));
    expect(standings[0].interval).toEqual([expect.closeTo(2 / factor, 2), expect.closeTo(2 * factor, 2)]);
  });

  test("a lead that the interval does not support names no winner", () => {
    expect(headlines(vmsTable({ region: [[1], [2], [4]] }))).toEqual([
      "On memlat (1 VM, 3 seeds), there is no clear winner: region is tied with credit.",
    ]);
  });

  test("one that is ahead under every seed wins, although the intervals overlap", () => {
    const table = vmsTable({ first: [[2.2], [2.64], [3.08]], second: [[2], [2.4], [2.8]] });
    expect(headlines(table)[0]).toMatch(/first is fastest, 10\.0% ahead of second/);
  });

  test("a VM that lacks a speedup anywhere is left out everywhere, and named", () => {
    const table = vmsTable({
      region: [
        [2, 8],
        [2, null],
      ],
    });
    expect(cellsOf(table, "speedup")).toEqual(["2.000", "1.000"]);
    expect(whoWon(table).notes).toContainEqual(expect.stringMatching(/^Left out .*: b\.$/));
  });
});

test("there is no ranking if the baseline never ran one of the VMs", () => {
  const starved = ({ scheduler, vm }) =>
    vm === "b" ? { speedup: null, ...(scheduler === "credit" && { cpu_s: 0, time_waiting_s: 1 }) } : {};
  expect(headlines(vmsTable({ credit2: [[0.5, 1]] }, { cells: starved }))).toEqual([]);
});

test("a scheduler under which a VM gets nothing done comes last", () => {
  const table = vmsTable({ stuck: [[5, 0]], slow: [[0.5, 0.5]] });
  expect(cellsOf(table, "why").at(-1)).toBe("a VM runs no instructions");
});

describe("the reason", () => {
  test("is the cause whose time changed", () => {
    const taxed = ({ scheduler }) =>
      scheduler === "taxed" ? { time_memory_s: 0.9, time_hypervisor_s: 1 } : {};
    expect(cellsOf(vmsTable({ region: [[2]], taxed: [[0.5]] }, { cells: taxed }), "why")).toEqual([
      "less time on local memory",
      "the baseline",
      "more time on the hypervisor",
    ]);
  });

  test("is not the wait of a VM that keeps its half of a CPU", () => {
    const table = vmsTable({ region: [[2]] }, { cells: ({ cpu_s }) => ({ time_waiting_s: cpu_s }) });
    expect(cellsOf(table, "why")[0]).toBe("less time on local memory");
  });

  test("is not made up if the breakdown shows too little of the change", () => {
    const cells = ({ scheduler }) => (scheduler === "region" ? { time_memory_s: 0.7 } : {});
    expect(cellsOf(vmsTable({ region: [[2]] }, { cells }), "why")[0]).toBe("no clear cause");
  });
});

test("a speedup on shared instructions that the speeds contradict is not to be quoted", () => {
  const notesFor = (instructions) => {
    const cells = ({ scheduler }) => ({
      elapsed_s: 1,
      speedup_basis: "shared",
      ...(scheduler === "region" && { instructions }),
    });
    return whoWon(vmsTable({ region: [[1.5]] }, { cells })).notes.join();
  };
  expect(notesFor(1e9)).toMatch(/For a, .* far from the ratio of their speeds/);
  expect(notesFor(1.45e9)).not.toMatch(/far from/);
});
