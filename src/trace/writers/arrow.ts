import { MetadataVersion } from "apache-arrow/enum";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { BufferRegion, FieldNode, Message, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { Field, Schema } from "apache-arrow/schema";
import { Uint8, Uint16, Uint64 } from "apache-arrow/type";
import type { ThreadBatch, TraceFacts } from "../format.js";
import {
  MAGIC,
  PROGRAM_KEY,
  type StoredProgram,
  TRACE_VERSION,
  threadColumnBytes,
  VERSION_KEY,
} from "../formats/memory/arrow-layout.js";
import { describeRange } from "../program.js";
import { COLUMN_WIDTHS, encodeBlock, padded } from "../reading/blocks.js";
import { Regrouper } from "../reading/regroup.js";
import { checkTraceFile, writeTraceFile } from "./file.js";

type Batches = AsyncIterable<ThreadBatch> | Iterable<ThreadBatch>;

const schema = new Schema(
  Object.entries({
    thread: new Uint16(),
    kind: new Uint8(),
    address: new Uint64(),
    size: new Uint16(),
    gap: new Uint16(),
  }).map(([name, type]) => new Field(name, type, false)),
  new Map([[VERSION_KEY, `${TRACE_VERSION}`]]),
);

/** A message as the IPC format frames it. Without one, the mark for the end of the stream. */
function frame(message?: Message): Buffer {
  const encoded = message ? Message.encode(message) : new Uint8Array(0);
  const bytes = Buffer.alloc(8 + padded(encoded.length));
  bytes.writeInt32LE(-1, 0);
  bytes.writeInt32LE(bytes.length - 8, 4);
  bytes.set(encoded, 8);
  return bytes;
}

function batchMessage(length: number, metadata?: Map<string, string>): Message {
  const widths = [2, ...COLUMN_WIDTHS];
  const buffers: BufferRegion[] = [];
  let offset = 0;
  for (const width of widths) {
    // No value is null, so each validity buffer is empty.
    buffers.push(new BufferRegion(offset, 0), new BufferRegion(offset, padded(width * length)));
    offset += padded(width * length);
  }
  const nodes = widths.map(() => new FieldNode(length, 0));
  return Message.from(new RecordBatch(length, nodes, buffers, null, [], metadata), offset);
}

/**
 * The bytes of an arrow trace, which the consumer may keep. Threads may be interleaved in any way, and are stored
 * in order of first appearance. `facts` is called after the last batch.
 */
export async function* encodeArrowTrace(
  batches: Batches,
  facts: () => TraceFacts,
): AsyncGenerator<Uint8Array> {
  const start = Buffer.concat([Buffer.from(`${MAGIC}\0\0`), frame(Message.from(schema))]);
  yield start;
  let position = start.length;
  const blocks: FileBlock[] = [];
  const listed = (message: Message): Buffer => {
    const bytes = frame(message);
    blocks.push(new FileBlock(bytes.length, message.bodyLength, position));
    position += bytes.length + message.bodyLength;
    return bytes;
  };

  const regrouper = new Regrouper();
  const index: StoredProgram["batches"] = [];
  for await (const [thread, batch] of regrouper.regroup(batches)) {
    index.push([thread, batch.length]);
    yield listed(batchMessage(batch.length));
    yield new Uint8Array(
      new Uint16Array(threadColumnBytes(batch.length) / 2).fill(thread, 0, batch.length).buffer,
    );
    yield encodeBlock(batch);
  }

  const { addresses, cpi, mlp, ranges } = facts();

  const program: StoredProgram = {
    addresses,
    cpi,
    mlp,
    ranges: ranges?.map(describeRange),
    threads: regrouper.threads,
    batches: index,
  };
  yield listed(batchMessage(0, new Map([[PROGRAM_KEY, JSON.stringify(program)]])));
  const footer = Footer.encode(new Footer(schema, MetadataVersion.V5, blocks, []));
  yield Buffer.concat([
    frame(),
    footer,
    new Uint8Array(Int32Array.of(footer.length).buffer),
    Buffer.from(MAGIC),
  ]);
}

/** Writes `encodeArrowTrace` to a file. Nothing is asked of `batches` unless the file may be written. */
export async function writeArrowTrace(
  path: string,
  batches: Batches,
  facts: () => TraceFacts,
): Promise<void> {
  await checkTraceFile(path);
  await writeTraceFile(path, encodeArrowTrace(batches, facts));
}
