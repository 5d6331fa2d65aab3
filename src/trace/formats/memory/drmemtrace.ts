// DynamoRIO's offline traces: a folder with a file for each thread, or one file.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { KIB, MIB } from "../../../base/units.js";
import { openSource, type Source } from "../../bytes/source.js";
import type { ContainerFormat, Contents, Opening, ThreadReader } from "../../format.js";
import { MAX_THREADS, tooManyThreads } from "../../reading/regroup.js";
import { isWorthAThread } from "../../reading/spare-core.js";
import { splitThreads } from "../../reading/streamed.js";
import {
  EntryReader,
  entryChunks,
  entryWordsOf,
  MARKER,
  type Timestamp,
  TYPE,
} from "./drmemtrace-entries.js";

const NEWEST_VERSION = 7;
const FILE_TYPE = { filtered: 0x1 | 0x80 | 0x100, perCore: 0x10000, wholeSystem: 0x40000 };
const TRACE_NAME = /^[^.].*\.(?:mem)?trace(?:\.\w+)?$/i;

/** How many entries are searched for a second thread: in a file that is given by itself, and in each file of a folder. */
const SURVEYED_ALONE = 2 ** 20;
const SURVEYED_IN_FOLDER = 256;
/** The files of a folder share buffers of about this size. */
const FOLDER_BUFFER_BYTES = 8 * MIB;

/** What the start of a file says. */
interface FileOutline {
  readonly source: Source;
  readonly threads: Set<number>;
  process?: number;
  fileType?: number;
  time?: Timestamp;
}

const isTrace = (head: Uint8Array): boolean =>
  head.length >= 12 &&
  head[0] === TYPE.header &&
  head[4] < 64 &&
  [1, 2, 3, 5, 6, 7].every((at) => head[at] === 0);

async function outline(source: Source, entries: number, { notes }: Opening): Promise<FileOutline> {
  const { head, name } = source;
  if (!isTrace(head)) {
    const remedy = "Give the files in trace/, which DynamoRIO makes from those in raw/";
    throw new InputError("it does not start like a drmemtrace file", remedy, { file: name });
  }
  if (head[4] > NEWEST_VERSION)
    notes.warn(`It has version ${head[4]}, and is read as version ${NEWEST_VERSION}.`);
  const found: FileOutline = { source, threads: new Set() };
  const entryWords = entryWordsOf(head);
  for await (const { words, offset } of entryChunks(source.input(), SURVEYED_IN_FOLDER)) {
    for (let at = 0; at < words.length; at += entryWords) {
      const type = words[at] & 0xffff;
      const marker = type === TYPE.marker ? words[at] >>> 16 : -1;
      if (type === TYPE.thread) found.threads.add(words[at + 1]);
      else if (type === TYPE.process) found.process ??= words[at + 1];
      else if (marker === MARKER.fileType) found.fileType ??= words[at + 1];
      else if (marker === MARKER.time)
        found.time ??= (BigInt(entryWords === 3 ? words[at + 2] : 0) << 32n) | BigInt(words[at + 1]);
    }
    if (offset / 4 + words.length >= entries * entryWords || found.threads.size > 1) break;
  }
  return found;
}

const hasType = ({ fileType = 0 }: FileOutline, bits: number): boolean => (fileType & bits) !== 0;

function threadOf(file: FileOutline, origin: Timestamp | undefined, batchRecords: number): ThreadReader {
  const options = { origin, batchRecords, interleaved: false };
  return {
    name: `${[...file.threads][0] ?? 0}`,
    process: file.process ?? 0,
    weight: file.source.storedBytes ?? 1,
    isWorthAThread: isWorthAThread(file.source),
    read: (notes, onProgress) => new EntryReader(file.source.input(onProgress), options, notes).batches(),
  };
}

/** Processes are numbered from 0, in place of their ids. */
function contentsOf(files: readonly FileOutline[], threads: readonly ThreadReader[]): Contents {
  const numbers = new Map(
    [...new Set(threads.map(({ process }) => process))].map((id, index) => [id, index]),
  );
  return {
    addresses: files.some((file) => hasType(file, FILE_TYPE.filtered)) ? "filtered" : "virtual",
    threads: threads.map((thread) => ({ ...thread, process: numbers.get(thread.process) ?? 0 })),
  };
}

async function openFile(source: Source, opening: Opening): Promise<Contents> {
  const file = await outline(source, SURVEYED_ALONE, opening);
  const batchRecords = 8192;
  // Before there was a file type, one file held all threads.
  const isShared = file.fileType === undefined || hasType(file, FILE_TYPE.perCore | FILE_TYPE.wholeSystem);
  if (!(opening.options.interleaved || isShared || file.threads.size > 1)) {
    return contentsOf([file], [threadOf(file, file.time, batchRecords)]);
  }
  if (hasType(file, FILE_TYPE.perCore)) opening.notes.warn("It holds only what its threads did on one core.");
  const entries = new EntryReader(
    source.input(),
    { origin: file.time, batchRecords, interleaved: true },
    opening.notes,
  );
  return contentsOf([file], await splitThreads(entries.batches(), source.name, opening.workspace));
}

/** The files in `folder`, or else in its trace/ folder. */
function traceFiles(folder: string): string[] {
  const names = readdirSync(folder).sort();
  const paths = names.filter((name) => TRACE_NAME.test(name)).map((name) => join(folder, name));
  const files = paths.filter((path) => statSync(path).isFile());
  if (files.length > 0) return files;
  if (names.includes("trace") && statSync(join(folder, "trace")).isDirectory())
    return traceFiles(join(folder, "trace"));
  const remedy = names.includes("raw")
    ? "Have DynamoRIO process raw/ first, with `drrun -t drmemtrace -indir FOLDER`"
    : "Name a trace file, a DynamoRIO folder of files named *.trace.zip or *.trace.gz, " +
      "or a folder that holds only numbered files such as core_0.din and core_1.din";
  throw new InputError("this folder holds no drmemtrace files", remedy, { file: folder });
}

async function openFolder(folder: string, opening: Opening): Promise<Contents> {
  const paths = traceFiles(folder);
  if (paths.length > MAX_THREADS) throw tooManyThreads(folder);
  if (paths.length === 1) return openFile(await openSource(paths[0], opening.workspace), opening);

  const share = 2 ** Math.floor(Math.log2(FOLDER_BUFFER_BYTES / paths.length));
  const chunkBytes = Math.min(MIB, Math.max(16 * KIB, share));
  const files = new Map<number | undefined, FileOutline>();
  for (const path of paths) {
    const file = await outline(
      await openSource(path, opening.workspace, chunkBytes),
      SURVEYED_IN_FOLDER,
      opening,
    );
    const [thread] = file.threads;
    if (hasType(file, FILE_TYPE.perCore)) {
      const remedy = "Give the folder with a file for each thread, or one of these files";
      throw new InputError("this folder has a file for each core", remedy, { file: folder });
    }
    const twin = files.get(thread)?.source.name;
    if (twin)
      throw new InputError(`it holds the same thread as ${twin}`, "Remove one of them", { file: path });
    files.set(thread, file);
  }
  const surveys = [...files].sort(([a = 0], [b = 0]) => a - b).map(([, file]) => file);
  const [origin] = surveys.flatMap(({ time }) => time ?? []).sort((a, b) => Number(a - b));
  return contentsOf(
    surveys,
    surveys.map((file) => threadOf(file, origin, Math.min(8192, chunkBytes / 16))),
  );
}

export const drmemtrace: ContainerFormat = {
  name: "drmemtrace",
  summary: "DynamoRIO's offline traces: a file, or a folder with a file for each thread",
  options: {
    interleaved: field
      .flag()
      .prefault(false)
      .describe("One file holds several threads, though its start shows only one"),
  },
  detect: (head) =>
    isTrace(head) && head[4] > 0 && (head[8] === 0 || head[8] >= TYPE.thread) ? "certain" : "no",
  open: openFile,
  openFolder,
};
