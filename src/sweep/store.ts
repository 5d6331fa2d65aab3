// Finished runs on disk. Each file is written atomically and never changes, so any number of sweeps may share them.

import { readdirSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { makeFolder } from "../base/files.js";
import { removeStaleScratch, writeAtomically } from "../base/scratch.js";
import type { Run, RunRows } from "../simulation/measure/rows.js";
import type { ReplayTable } from "../tables/replay-columns.js";

const STORE_FORMAT_VERSION = 1;

/** These grow with simulated time. Each has a file of its own, written only if a sweep keeps it. */
const SERIES = ["regions", "timeline", "loads", "decisions", "requests", "schedule"] as const;

const fileOf = (key: string, part: string): string => `${key}.${part}.json.gz`;

export class Store {
  private readonly series: readonly (keyof RunRows)[];

  constructor(
    readonly folder: string,
    readonly tables: readonly ReplayTable[],
  ) {
    this.series = SERIES.filter((name) => tables.includes(name));
  }

  async prepare(): Promise<void> {
    await makeFolder(this.folder);
    await removeStaleScratch(this.folder);
  }

  /** Returns undefined if a part is missing or damaged, so the run is done again. Series that are not kept are empty. */
  read(key: string): Run | undefined {
    const totals = this.readPart<Run>(key, "totals");
    const series = totals ? this.series.map((name) => [name, this.readPart(key, name)]) : [];
    if (!totals || series.some(([, rows]) => rows === undefined)) return undefined;
    return { ...totals, rows: { ...totals.rows, ...Object.fromEntries(series) } };
  }

  /** The keys whose files all exist. It opens none of them, so it is quick, but does not notice damage. */
  keys(): Set<string> {
    const names = new Set(readdirSync(this.folder));
    const parts = ["totals", ...this.series];
    const keys = Array.from(names, (name) => name.split(".")[0]);
    return new Set(keys.filter((key) => parts.every((part) => names.has(fileOf(key, part)))));
  }

  async write(key: string, run: Run): Promise<void> {
    for (const name of this.series) await this.writePart(key, name, run.rows[name]);
    const rows = { ...run.rows, ...Object.fromEntries(SERIES.map((name) => [name, []])) };
    await this.writePart(key, "totals", { ...run, rows });
  }

  private readPart<T>(key: string, part: string): T | undefined {
    try {
      // If a crash cut the file short, gzip's checksum fails and this throws.
      const stored = JSON.parse(gunzipSync(readFileSync(join(this.folder, fileOf(key, part)))).toString());
      return stored.formatVersion === STORE_FORMAT_VERSION ? stored.data : undefined;
    } catch {
      return undefined;
    }
  }

  private writePart(key: string, part: string, data: unknown): Promise<void> {
    const bytes = gzipSync(JSON.stringify({ formatVersion: STORE_FORMAT_VERSION, data }));
    return writeAtomically(join(this.folder, fileOf(key, part)), (path) => writeFile(path, bytes));
  }
}
