// The program of one Slurm task: node task.js SUBMISSION_FOLDER INDEX
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../../base/scratch.js";
import { runJob } from "../job.js";
import { Store } from "../store.js";
import { FAILED, type TaskFile } from "./submission.js";

async function main(folder: string, index: string): Promise<void> {
  const task: TaskFile = JSON.parse(await readFile(join(folder, `${index}.json`), "utf8"));
  process.chdir(task.cwd);
  const store = new Store(task.store, task.tables);
  for (const job of task.jobs) {
    const failure = store.read(job.key) ? undefined : await runJob(job, store, {});
    if (!failure) continue;
    await writeAtomically(join(folder, job.key + FAILED), (path) => writeFile(path, JSON.stringify(failure)));
  }
}

// Slurm cancels with SIGTERM. Leaving through exit() removes the temporary files.
process.on("SIGTERM", () => process.exit(1));

main(process.argv[2], process.argv[3]).catch((error: Error) => {
  process.stderr.write(`regionsim: ${error.message}\n`);
  process.exit(1);
});
