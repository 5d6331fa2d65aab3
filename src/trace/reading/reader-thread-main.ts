// The other end of readOnThread. It reads a plain file, and so has no temporary files to remove when it is ended.
import { on } from "node:events";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { plainError } from "../../base/threads.js";
import { openSource } from "../bytes/source.js";
import { Workspace } from "../bytes/workspace.js";
import type { TraceFormat } from "../format.js";
import { memoryFormats } from "../formats/registry.js";
import type { ReadNotes } from "../input.js";
import { blockBytes, copyRecords, viewBlock } from "./blocks.js";
import type { Item, ReaderJob } from "./reader-thread.js";

const { path, format, options }: ReaderJob = workerData;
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

port.postMessage("ready");
let buffer: ArrayBuffer = (await emptied.next()).value[0];
let offset = 0;
try {
  const definition = memoryFormats.find(({ name }) => name === format) as TraceFormat;
  const input = (await openSource(path, new Workspace())).input((fraction) => items.push({ fraction }));
  for await (const batch of definition.read(input, options, notes)) {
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
