import { statSync } from "node:fs";
import { explainFileError, InputError } from "../../base/errors.js";
import { type Chosen, choose, type Spec } from "../../base/registry.js";
import { openSource } from "../bytes/source.js";
import { Workspace } from "../bytes/workspace.js";
import type { Contents, MemoryFormat, Opening, TraceFormat } from "../format.js";
import { memoryFormats } from "../formats/registry.js";
import { schedulingFormats } from "../scheduling/registry.js";
import type { Trace } from "../trace.js";
import { allFormats } from "./all-formats.js";
import { chooseAmongNamed, detectFormat, type Format, namedFormats } from "./detect.js";
import { NoteBook } from "./notes.js";
import { type SpareCores, withSpareCore } from "./spare-core.js";
import { openStreamed } from "./streamed.js";
import { TraceThreads } from "./threads.js";

export interface OpenOptions {
  /** Without it, the content decides. */
  readonly format?: Spec;
  /** Memory formats beside the built-in ones. One with a built-in's name replaces it. */
  readonly formats?: readonly TraceFormat[];
  readonly signal?: AbortSignal;
  /** With one of these, a long trace is read on another thread. */
  readonly cores?: SpareCores;
}

/** Opens one file in whichever format it has, or a folder that one format reads as a whole. */
export async function openFile(path: string, options: OpenOptions = {}): Promise<Trace> {
  const workspace = new Workspace(options.signal);
  try {
    return await openIn(workspace, path, options);
  } catch (error) {
    workspace.close();
    throw explainFileError(error, path);
  }
}

async function openIn(workspace: Workspace, path: string, given: OpenOptions): Promise<Trace> {
  const own = given.formats ?? [];
  const formats = allFormats(own);
  const named = given.format === undefined ? undefined : namedFormats(formats, given.format);
  const notebook = new NoteBook();
  const notes = notebook.part()();
  const common = {
    name: path,
    skipped: () => notebook.skipped(),
    warnings: () => notebook.warnings(),
    close: async () => workspace.close(),
  };

  async function memoryTrace(
    { definition: format, options }: Pick<Chosen<Format>, "definition" | "options">,
    file: string,
    contents: Contents,
  ): Promise<Trace> {
    // A user's own format exists only on this thread.
    const cores = (memoryFormats.includes(format as MemoryFormat) && given.cores) || { spare: 0 };
    const job = { path, format: format.name, options };
    const reading = new TraceThreads(withSpareCore(contents.threads, job, cores, given.signal), notebook);
    if (!(await reading.holdReferences())) throw noReferences(file, notebook);
    const { threads } = reading;
    return {
      ...contents,
      ...common,
      type: "memory",
      format: format.name,
      threads,
      miscellaneous: () => notebook.miscellaneous(),
      progress: () => reading.progress(),
    };
  }

  if (path !== "-" && statSync(path).isDirectory()) {
    const [format, contents] = await openFolder(path, named, { workspace, notes });
    return memoryTrace(format, path, contents);
  }
  const source = await openSource(path, workspace);
  if (source.head.every((byte) => byte === 32 || (byte >= 9 && byte <= 13)) && source.head.length < 1024) {
    throw noReferences(source.name, notebook);
  }
  const { definition, options } = named
    ? chooseAmongNamed(named, source.head)
    : detectFormat(formats, own, source);
  const scheduling = schedulingFormats.find((format) => format === definition);
  if (scheduling) {
    const schedule = await scheduling.read(source.input(), options, notes);
    return { ...schedule, ...common, type: "scheduling", format: scheduling.name };
  }
  const format = definition as MemoryFormat;
  const opening = { options, workspace, notes };
  const contents = "read" in format ? openStreamed(format, source, opening) : format.open(source, opening);
  return memoryTrace({ definition, options }, source.name, await contents);
}

async function openFolder(
  path: string,
  named: readonly Chosen<Format>[] | undefined,
  opening: Omit<Opening, "options">,
): Promise<[Chosen<Format>, Contents]> {
  const readers = memoryFormats.filter((format) => "openFolder" in format);
  const [chosen] = named ?? readers.map((format) => choose<Format>("format", [format], format.name));
  if (!chosen || !("openFolder" in chosen.definition) || !chosen.definition.openFolder) {
    throw new InputError("this is a folder", "Name a trace file", { file: path });
  }
  return [chosen, await chosen.definition.openFolder(path, { ...opening, options: chosen.options })];
}

function noReferences(file: string, notebook: NoteBook): InputError {
  const skipped = [...notebook.skipped()].map(([reason, count]) => `${reason}: ${count}`).join("; ");
  const problem = `it holds no references${skipped ? ` (skipped ${skipped})` : ""}`;
  return new InputError(problem, "Check that the recording worked, and its format", { file });
}
