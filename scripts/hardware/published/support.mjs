// What the checks against published measurements have in common.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { BatchBuilder, replay } from "../../../dist/index.js";
import { rowsOf } from "../../../dist/tables/table.js";

/** @typedef {{ machine: string, check: string, result: string, target: string, isMet: boolean }} Finding */
/** @typedef {Record<string, number>} Numbers */

export const LINE_BYTES = 64;

const path = join(process.env.REGIONSIM_REFERENCE_DATA ?? "", "measurements");
export const folder = process.env.REGIONSIM_REFERENCE_DATA && existsSync(path) ? path : null;

/**
 * @param {string} name
 * @param {string} [machine] Keeps only the rows of this machine.
 * @returns {Numbers[]}
 */
export function readMeasurements(name, machine) {
  /** @type {Record<string, string>[]} */
  const rows = parse(readFileSync(join(path, `${name}.csv`)), { columns: true });
  return rows
    .filter((row) => machine === undefined || row.machine === machine)
    .map((row) => Object.fromEntries(Object.entries(row).map(([key, cell]) => [key, Number(cell)])));
}

/** @type {(model: number, measured: number) => number} */
export const errorOf = (model, measured) => Math.abs(model / measured - 1);

/** @param {number} share */
export const percent = (share) => `${(100 * share).toFixed(share < 0.0995 ? 1 : 0)}%`;

/**
 * Replays a scenario with each VCPU pinned, and gives the rows of its VMs.
 * @param {import("../../../dist/index.js").Scenario} scenario
 * @param {import("../../../dist/index.js").Workload[]} workloads
 */
export async function simulate(scenario, workloads = []) {
  const { tables } = await replay({ hardware: "real", schedulers: ["pinned"], ...scenario }, { workloads });
  return { vms: /** @type {Numbers[]} */ (rowsOf(tables.vms)), caches: rowsOf(tables.caches) };
}

/**
 * A workload that touches these lines in turn, for ever, with one instruction for each.
 * @param {string} name
 * @param {number} kind
 * @param {number} count
 * @param {(index: number) => number} lineAt
 * @returns {import("../../../dist/index.js").Workload}
 */
export function cycleOf(name, kind, count, lineAt) {
  function* open() {
    for (let index = 0; ; ) {
      const batch = new BatchBuilder(4096);
      for (; batch.room > 0; index = (index + 1) % count)
        batch.add(kind, LINE_BYTES * lineAt(index), 0, 8, 1);
      yield batch;
    }
  }
  return { name, summary: name, create: () => ({ threads: [{ name, open }], endless: true }) };
}
