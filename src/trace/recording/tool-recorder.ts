// Records with regionsim's own Valgrind tool, whose source is in recorder/.
import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { explainScratchError, removeScratch, scratchFolder } from "../../base/scratch.js";
import { PAGE_BYTES } from "../../base/units.js";
import { FILTER } from "../filter.js";
import type { ThreadBatch, TraceFacts } from "../format.js";
import { TOOL_NAME } from "./build-tool.js";
import { MessageReader } from "./messages.js";
import { RecordedProgram } from "./recorded-program.js";
import type { Counts, Position, Recorder, RecordingJob } from "./recorder.js";
import { ValgrindRun } from "./valgrind.js";

/** The page that every process of the program maps: `Shared` in recorder/recorder.h. */
class SharedPage {
  private readonly descriptor: number;

  constructor(folder: string) {
    try {
      this.descriptor = openSync(join(folder, "shared"), "w+");
      writeSync(this.descriptor, new Uint8Array(PAGE_BYTES));
    } catch (error) {
      throw explainScratchError(error);
    }
  }

  position(): Position {
    const fields = new BigInt64Array(2);
    readSync(this.descriptor, fields, 0, fields.byteLength, 0);
    return { instructions: Number(fields[0]), references: Number(fields[1]) };
  }

  /** Lets the processes that still run go on unrecorded. */
  detach(): void {
    writeSync(this.descriptor, Uint8Array.of(1), 0, 1, 16);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

export class ToolRecorder implements Recorder {
  exit: Recorder["exit"];
  private readonly program = new RecordedProgram();

  constructor(
    private readonly job: RecordingJob,
    private readonly toolFolder: string,
  ) {}

  async *batches(): AsyncGenerator<ThreadBatch> {
    const folder = scratchFolder();
    let [page, run]: [SharedPage?, ValgrindRun?] = [];
    try {
      page = new SharedPage(folder);
      const environment = { VALGRIND_LIB: this.toolFolder };
      run = await ValgrindRun.start({
        flags: this.flags(folder),
        command: this.job.command,
        folder,
        environment,
      });
      yield* this.read(run, page);
    } finally {
      await run?.stop();
      page?.close();
      removeScratch(folder);
    }
  }

  counts(): Counts {
    const { kept, fetches, loads, stores } = this.program.counts;
    return { kept, instructions: fetches, references: this.job.filter ? fetches + loads + stores : kept };
  }

  facts(): TraceFacts {
    const { program } = this;
    const { fetches, loads, stores } = program.counts;
    const filter = this.job.filter ? { ...FILTER, fetches, loads, stores } : undefined;
    return { addresses: "virtual", ranges: program.ranges(), filter, names: () => program.names() };
  }

  warnings(): string[] {
    return this.program.warnings(this.exit !== undefined);
  }

  private flags(folder: string): string[] {
    const { window, filter } = this.job;
    return [
      `--tool=${TOOL_NAME}`,
      "--quiet",
      "--trace-children=yes",
      // Reading which functions were inlined would be most of a short run.
      "--read-inline-info=no",
      `--folder=${folder}`,
      `--data-lines=${filter ? FILTER.dataLines : 0}`,
      `--code-lines=${filter ? FILTER.codeLines : 0}`,
      `--period=${FILTER.periodInstructions}`,
      `--skip-instructions=${window.skipInstructions}`,
      `--skip-references=${window.skipReferences}`,
      `--instructions=${window.instructions}`,
      `--references=${window.references}`,
    ];
  }

  private async *read(run: ValgrindRun, page: SharedPage): AsyncGenerator<ThreadBatch> {
    const { program, job } = this;
    const reader = new MessageReader();
    for await (const chunk of run.output(job.signal, () => page.detach())) {
      for (const message of reader.take(chunk)) {
        if (message.type === "windowEnded") return yield* program.takeBatches();
        program.take(message);
      }
      yield* program.takeBatches();
      job.onPosition(page.position());
    }
    job.onPosition(page.position());
    this.exit = { code: run.child.exitCode, signal: run.child.signalCode };
  }
}
