// Finished runs on disk. Each file is written atomically and never changes, so any number of sweeps may share them.
import { readFileSync } from "node:fs";
import { mkdir, readdir, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { explainFileError } from "../base/errors.js";
import { writeAtomically } from "../base/scratch.js";
import type { Run, RunRows } from "../replay/records.js";
import type { ReplayTable } from "../tables/replay-columns.js";

const STORE_FORMAT_VERSION = 1;

/** A temporary file this old was left by a process that was killed. */
const STALE_MS = 600_000;

/** These grow with simulated time. Each has a file of its own, written only if a sweep keeps it. */
const SERIES = ["regions", "timeline", "loads", "decisions", "requests", "schedule"] as const;

export class Store {
  private readonly series: readonly (keyof RunRows)[];

  constructor(
    readonly folder: string,
    readonly tables: readonly ReplayTable[],
  ) {
    this.series = SERIES.filter((name) => tables.includes(name));
  }

  async prepare(): Promise<void> {
    try {
      await mkdir(this.folder, { recursive: true });
      for (const name of await readdir(this.folder)) {
        if (!/^\.[0-9a-f]{32}\..*\.partial$/.test(name)) continue;
        const status = await stat(join(this.folder, name)).catch(() => undefined);
        if (status && Date.now() - status.mtimeMs > STALE_MS)
          await rm(join(this.folder, name), { force: true });
      }
    } catch (error) {
      const isFile = (error as NodeJS.ErrnoException).code === "EEXIST";
      throw explainFileError(isFile ? { code: "ENOTDIR" } : error, this.folder);
    }
  }

  /** Undefined if any part is missing or damaged. The series that are not kept are empty. */
  read(key: string): Run | undefined {
    const totals = this.readPart<Run>(key, "totals");
    const series = totals ? this.series.map((name) => [name, this.readPart(key, name)]) : [];
    if (!totals || series.some(([, rows]) => rows === undefined)) return undefined;
    return { ...totals, rows: { ...totals.rows, ...Object.fromEntries(series) } };
  }

  async write(key: string, run: Run): Promise<void> {
    for (const name of this.series) await this.writePart(key, name, run.rows[name]);
    const rows = { ...run.rows, ...Object.fromEntries(SERIES.map((name) => [name, []])) };
    await this.writePart(key, "totals", { ...run, rows });
  }

  private pathOf(key: string, part: string): string {
    return join(this.folder, `${key}.${part}.json.gz`);
  }

  private readPart<T>(key: string, part: string): T | undefined {
    try {
      // The checksum of gzip tells a file that a crash cut short.
      const stored = JSON.parse(gunzipSync(readFileSync(this.pathOf(key, part))).toString());
      return stored.formatVersion === STORE_FORMAT_VERSION ? stored.data : undefined;
    } catch {
      return undefined;
    }
  }

  private writePart(key: string, part: string, data: unknown): Promise<void> {
    const bytes = gzipSync(JSON.stringify({ formatVersion: STORE_FORMAT_VERSION, data }));
    return writeAtomically(this.pathOf(key, part), (path) => writeFile(path, bytes));
  }
}
