import { MetadataVersion } from "apache-arrow/enum";
import { FileBlock, Footer } from "apache-arrow/ipc/metadata/file";
import { Message } from "apache-arrow/ipc/metadata/message";
import { BatchBuilder, countInstructions } from "../batch.js";
import { COMPRESSED_RECORDS } from "../codec/codec.js";
import type { ThreadBatch, TraceFacts } from "../format.js";
import { MAGIC, NAMES_KEY, PROGRAM_KEY, type StoredProgram } from "../formats/memory/arrow-layout.js";
import { describeRange } from "../program.js";
import { BLOCK_RECORDS, padded } from "../reading/blocks.js";
import { Regrouper } from "../reading/regroup.js";
import { BatchEncoder, type EncodedBatch, type Layout, schemaOf } from "./arrow-columns.js";
import { checkTraceFile, writeTraceFile } from "./file.js";

type Batches = AsyncIterable<ThreadBatch> | Iterable<ThreadBatch>;

/** A message as the IPC format frames it. Without one, the mark for the end of the stream. */
function frame(message?: Message): Buffer {
  const encoded = message ? Message.encode(message) : new Uint8Array(0);
  const bytes = Buffer.alloc(8 + padded(encoded.length));
  bytes.writeInt32LE(-1, 0);
  bytes.writeInt32LE(bytes.length - 8, 4);
  bytes.set(encoded, 8);
  return bytes;
}

function metadataOf(
  facts: TraceFacts,
  lists: Pick<StoredProgram, "threads" | "batches">,
): Map<string, string> {
  const { addresses, cpi, mlp, mlpWithPrefetcher, filter, names } = facts;
  const ranges = facts.ranges?.map((range) => ({ ...describeRange(range), process: range.process }));
  const program: StoredProgram = { addresses, cpi, mlp, mlpWithPrefetcher, ranges, filter, ...lists };
  const metadata = new Map([[PROGRAM_KEY, JSON.stringify(program)]]);
  return names ? metadata.set(NAMES_KEY, JSON.stringify(names().stored)) : metadata;
}

/**
 * The bytes of an arrow trace, which the consumer may keep. Threads may be interleaved in any way, and are stored
 * in order of first appearance. `facts` is called after the last batch, and has a filter if the layout is `packed`.
 */
export async function* encodeArrowTrace(
  batches: Batches,
  facts: () => TraceFacts,
  layout: Layout = "plain",
): AsyncGenerator<Uint8Array> {
  const schema = schemaOf(layout);
  const start = Buffer.concat([Buffer.from(`${MAGIC}\0\0`), frame(Message.from(schema))]);
  yield start;
  let position = start.length;
  const blocks: FileBlock[] = [];
  const listed = ({ message, body }: EncodedBatch): Uint8Array[] => {
    const bytes = frame(message);
    blocks.push(new FileBlock(bytes.length, body.length, position));
    position += bytes.length + body.length;
    return body.length > 0 ? [bytes, body] : [bytes];
  };

  const regrouper = new Regrouper(undefined, layout === "plain" ? BLOCK_RECORDS : COMPRESSED_RECORDS);
  const encoder = new BatchEncoder(layout);
  const index: StoredProgram["batches"] = [];
  const instructions: number[] = [];
  for await (const [thread, batch] of regrouper.regroup(batches)) {
    index.push([thread, batch.length]);
    instructions[thread] = (instructions[thread] ?? 0) + countInstructions(batch);
    yield* listed(encoder.encode(thread, batch));
  }

  const threads = regrouper.threads.map((label, thread) => ({
    ...label,
    instructions: instructions[thread] ?? 0,
  }));
  const metadata = metadataOf(facts(), { threads, batches: index });
  yield* listed(encoder.encode(0, new BatchBuilder(0), metadata));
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
  layout?: Layout,
): Promise<void> {
  await checkTraceFile(path);
  await writeTraceFile(path, encodeArrowTrace(batches, facts, layout));
}
