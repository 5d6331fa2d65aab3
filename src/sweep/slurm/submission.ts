// One job array's folder: its script, each task's jobs, and what the tasks leave there.
// The folder has the array's name, so a later command finds the array even if this one is killed.

import { randomBytes } from "node:crypto";
import { mkdir, readdir, readFile, rm, rmdir, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { packageFile } from "../../base/package.js";
import { shellWord } from "../../base/text.js";
import type { ReplayTable } from "../../tables/replay-columns.js";
import type { Failure, Job } from "../job.js";
import type { Store } from "../store.js";
import { largestArray, type SlurmOptions, submitArray } from "./commands.js";

/** What a task reads from INDEX.json. */
export interface TaskFile {
  /** What the jobs' paths are relative to. */
  readonly cwd: string;
  readonly store: string;
  readonly tables: readonly ReplayTable[];
  readonly jobs: readonly Job[];
}

export const FAILED = ".failed";

const TASK_PROGRAM = packageFile("dist/sweep/slurm/task.js");

/** Nothing of the scenario is in it. */
function batchScript(folder: string): string {
  const words = [process.execPath, TASK_PROGRAM, folder].map(shellWord);
  return `#!/bin/sh\nexec ${words.join(" ")} "$SLURM_ARRAY_TASK_ID"\n`;
}

export class Submission {
  readonly name: string;

  private constructor(private readonly folder: string) {
    this.name = basename(folder);
  }

  static create(out: string): Submission {
    return new Submission(resolve(out, "slurm", `regionsim-${randomBytes(6).toString("hex")}`));
  }

  /** Those that an earlier command left. */
  static async find(out: string): Promise<Submission[]> {
    const names = await readdir(join(out, "slurm")).catch(() => []);
    const own = names.filter((name) => /^regionsim-[0-9a-f]{12}$/.test(name));
    return own.map((name) => new Submission(resolve(out, "slurm", name)));
  }

  /** Deals the jobs to as many tasks as an array may have, and returns the job id. */
  async submit(
    jobs: readonly Job[],
    store: Store,
    options: SlurmOptions & { atOnce?: number },
  ): Promise<string> {
    const { folder, name } = this;
    const tasks = Math.min(jobs.length, await largestArray());
    const shares = Array.from({ length: tasks }, (): Job[] => []);
    for (const [index, job] of jobs.entries()) shares[index % tasks].push(job);
    await mkdir(folder, { recursive: true });
    for (const [index, share] of shares.entries()) {
      const file: TaskFile = { cwd: process.cwd(), store: store.folder, tables: store.tables, jobs: share };
      await writeFile(join(folder, `${index}.json`), JSON.stringify(file));
    }
    const script = join(folder, "task.sh");
    await writeFile(script, batchScript(folder));
    return submitArray({ ...options, name, script, folder, tasks });
  }

  async failures(): Promise<[key: string, Failure][]> {
    const failures: [string, Failure][] = [];
    for (const name of await this.filesEnding(FAILED)) {
      failures.push([basename(name, FAILED), JSON.parse(await readFile(join(this.folder, name), "utf8"))]);
    }
    return failures;
  }

  /** The end of some task's output. A task that goes well prints nothing. */
  async lastWords(): Promise<string | undefined> {
    for (const name of await this.filesEnding(".log")) {
      const text = (await readFile(join(this.folder, name), "utf8")).trim();
      if (text) return text.slice(-500).replace(/\s+/g, " ");
    }
    return undefined;
  }

  async remove(): Promise<void> {
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 });
    await rmdir(dirname(this.folder)).catch(() => {}); // It stays if it holds anything else.
  }

  private async filesEnding(suffix: string): Promise<string[]> {
    return (await readdir(this.folder).catch(() => [])).filter((name) => name.endsWith(suffix));
  }
}
