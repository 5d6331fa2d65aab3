// The runs of the study of real programs. Each is a file in the store, and is made only once.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { advise, replay } from "../../dist/index.js";
import { geometricMean } from "../../dist/tables/statistics.js";
import { rowsOf } from "../../dist/tables/table.js";

/** @typedef {{ of: import("./cases.mjs").Case, machine: string, column: string, seed: number }} Run */

export class Runs {
  /** @param {string} folder @param {{ hardware: "real" | "ideal", fast: boolean }} model */
  constructor(folder, model) {
    this.folder = folder;
    this.model = model;
  }

  /** Each VM's instructions per second, or nothing for the advice to use no map. @param {Run} run */
  make(run) {
    return this.keep(run, async () => {
      const scheduler = run.column === "advise" ? await this.advisedMap(run) : run.column;
      if (scheduler === null) return [];
      const { tables } = await replay({ ...this.scenarioOf(run), schedulers: [scheduler] });
      return rowsOf(tables.vms).map((row) => Number(row.instructions) / Number(row.elapsed_s));
    });
  }

  /** Over credit, as a geometric mean over the VMs. Null if a run is missing. @param {Run} run */
  speedupOf(run) {
    /** @type {(number[] | undefined)[]} */
    const [own, credit] = [this.stored(run), this.stored({ ...run, column: "credit" })];
    if (!own || !credit) return null;
    return own.length === 0 ? 1 : geometricMean(own.map((speed, vm) => speed / credit[vm]));
  }

  /** A user draws a map once, so the first seed's advice is replayed with all. @param {Run} run */
  advisedMap(run) {
    const first = { ...run, column: "map", seed: 1 };
    return this.keep(first, async () => {
      const { advice } = (await advise(this.scenarioOf(first))).tables;
      const { schedulers } = JSON.parse(advice.schema.metadata.get("regionsim.scenario") ?? "");
      return rowsOf(advice)[0].beats_credit ? schedulers.at(-1) : null;
    });
  }

  /** @param {Run} run @returns {import("../../dist/index.js").Scenario} */
  scenarioOf({ of, machine, seed }) {
    return { ...of.scenario, ...this.model, frames: "random", machine, seed };
  }

  /** @param {Run} run */
  fileOf({ of, machine, column, seed }) {
    const { hardware, fast } = this.model;
    const name = [of.name, machine, fast ? `${hardware}-fast` : hardware, column, seed].join(".");
    return join(this.folder, `${name.replace(/[^\w.]+/g, "-")}.json`);
  }

  /** @param {Run} run */
  stored(run) {
    return existsSync(this.fileOf(run)) ? JSON.parse(readFileSync(this.fileOf(run), "utf8")) : undefined;
  }

  /** @param {Run} run @param {() => Promise<unknown>} compute */
  async keep(run, compute) {
    if (this.stored(run) === undefined) {
      console.error(`${run.of.name} on ${run.machine}, seed ${run.seed}: ${run.column}`);
      const partial = `${this.fileOf(run)}.${process.pid}`;
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(partial, JSON.stringify(await compute()));
      renameSync(partial, this.fileOf(run));
    }
    return this.stored(run);
  }
}
