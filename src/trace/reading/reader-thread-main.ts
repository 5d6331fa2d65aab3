// The other end of readOnThread. It reads a plain file, and so has no temporary files to remove when it is ended.
import { on } from "node:events";
import { statSync } from "node:fs";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { plainError } from "../../base/threads.js";
import type { Batch } from "../batch.js";
import { openSource } from "../bytes/source.js";
import { Workspace } from "../bytes/workspace.js";
import type { MemoryFormat } from "../format.js";
import { memoryFormats } from "../formats/registry.js";
import type { ReadNotes } from "../input.js";
import { blockBytes, copyRecords, viewBlock } from "./blocks.js";
import { NoteBook } from "./notes.js";
import type { Item, ReaderJob } from "./reader-thread.js";

const { path, format, options, thread = 0 }: ReaderJob = workerData;
const port = parentPort as MessagePort;
const emptied = on(port, "message");
const items: Item[] = [];
// Any number of lines may be skipped between two batches, so those notes are summed up.
const skipped = new Map<string, number>();
const warnings = new Set<string>();
const notes: ReadNotes = {
  skip: (reason, count = 1) => void skipped.set(reason, count + (skipped.get(reason) ?? 0)),
  warn: (message) => void warnings.add(message),
  miscellaneous: (page) => void items.push({ note: "miscellaneous", values: [page] }),
};

function addAfterNotes(item: Item): void {
  for (const values of skipped) items.push({ note: "skip", values });
  for (const message of warnings) items.push({ note: "warn", values: [message] });
  skipped.clear();
  warnings.clear();
  items.push(item);
}

async function open(): Promise<AsyncIterable<Batch>> {
  const definition = memoryFormats.find(({ name }) => name === format) as MemoryFormat;
  const workspace = new Workspace();
  const onProgress = (fraction: number): void => void items.push({ fraction });
  if ("read" in definition)
    return definition.read((await openSource(path, workspace)).input(onProgress), options, notes);
  // The other end has opened it too, and has heard what there is to note of that.
  const opening = { options, workspace, notes: new NoteBook().part()() };
  const { threads } =
    definition.openFolder && statSync(path).isDirectory()
      ? await definition.openFolder(path, opening)
      : await definition.open(await openSource(path, workspace), opening);
  return threads[thread].read(notes, onProgress);
}

port.postMessage("ready");
let buffer: ArrayBuffer = (await emptied.next()).value[0];
let offset = 0;
try {
  for await (const batch of await open()) {
    const { length } = batch;
    if (offset + blockBytes(length) > buffer.byteLength) {
      port.postMessage({ buffer, items: items.splice(0) }, [buffer]);
      [buffer, offset] = [(await emptied.next()).value[0], 0];
    }
    copyRecords(batch, 0, length, viewBlock(new Uint8Array(buffer, offset), length), 0);
    addAfterNotes({ offset, length });
    offset += blockBytes(length);
  }
  addAfterNotes({ end: true });
} catch (error) {
  addAfterNotes({ error: plainError(error as Error) });
}
port.postMessage({ buffer, items }, [buffer]);
