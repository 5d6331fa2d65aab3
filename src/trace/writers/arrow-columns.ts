// The columns of an arrow trace, and a record batch of them.
import {
  BodyCompression,
  BufferRegion,
  FieldNode,
  Message,
  RecordBatch,
} from "apache-arrow/ipc/metadata/message";
import { Field, Schema } from "apache-arrow/schema";
import { type DataType, List, Uint8, Uint16, Uint64 } from "apache-arrow/type";
import type { Batch } from "../batch.js";
import { TRACE_VERSION, VERSION_KEY } from "../formats/memory/arrow-layout.js";
import { packAddresses } from "../formats/memory/arrow-packing.js";
import { padded } from "../reading/blocks.js";

/** `plain` is version 1. `compressed` has the same columns, and `packed` those of a filtered trace. */
export type Layout = "plain" | "compressed" | "packed";

/** Of Arrow's CompressionType. */
const LZ4_FRAME = 0;

export function schemaOf(layout: Layout): Schema {
  const columns: Record<string, DataType> =
    layout === "packed"
      ? {
          gap: new Uint16(),
          base: new Uint16(),
          line: new Uint8(),
          bases: new List(new Field("item", new Uint64(), false)),
        }
      : { address: new Uint64(), size: new Uint16(), gap: new Uint16() };
  return new Schema(
    Object.entries({ thread: new Uint16(), kind: new Uint8(), ...columns }).map(
      ([name, type]) => new Field(name, type, false),
    ),
    new Map([[VERSION_KEY, `${layout === "plain" ? 1 : TRACE_VERSION}`]]),
  );
}

/** The values of each column, and after those of a list, its items. */
function columnsOf(
  layout: Layout,
  thread: number,
  batch: Batch,
): { rows: number; values: ArrayBufferView }[] {
  const { length } = batch;
  const first = [new Uint16Array(length).fill(thread), batch.kind.subarray(0, length)];
  const gap = batch.gap.subarray(0, length);
  const whole = (values: ArrayBufferView): { rows: number; values: ArrayBufferView } => ({
    rows: length,
    values,
  });
  if (layout !== "packed")
    return [...first, batch.address.subarray(0, 2 * length), batch.size.subarray(0, length), gap].map(whole);
  const { base, line, bases } = packAddresses(batch);
  // The first row's list has all the bases, and the other rows' lists are empty.
  const offsets = new Int32Array(length + 1).fill(bases.length / 2, 1);
  return [...[...first, gap, base, line, offsets].map(whole), { rows: bases.length / 2, values: bases }];
}

function paddedCopy({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  const bytes = new Uint8Array(padded(byteLength));
  bytes.set(new Uint8Array(buffer, byteOffset, byteLength));
  return bytes;
}

async function compress(bytes: Uint8Array): Promise<Uint8Array> {
  if (bytes.length === 0) return bytes;
  const { compressFrame } = await import("lz4-napi");
  const frame = await compressFrame(bytes, { contentChecksum: true });
  return Buffer.concat([new Uint8Array(BigInt64Array.of(BigInt(bytes.length)).buffer), frame]);
}

/** `batch` is copied before this returns its promise, and may then be filled again. */
export async function encodeRecordBatch(
  layout: Layout,
  thread: number,
  batch: Batch,
  metadata?: Map<string, string>,
): Promise<{ message: Message; body: Uint8Array }> {
  const { length } = batch;
  const columns = columnsOf(layout, thread, batch);
  const plain = columns.map(({ values }) => paddedCopy(values));
  const buffers = layout === "plain" ? plain : await Promise.all(plain.map(compress));
  const body = new Uint8Array(buffers.reduce((sum, buffer) => sum + padded(buffer.length), 0));
  const regions: BufferRegion[] = [];
  let offset = 0;
  for (const buffer of buffers) {
    // No value is null, so each validity buffer is empty.
    regions.push(new BufferRegion(offset, 0), new BufferRegion(offset, buffer.length));
    body.set(buffer, offset);
    offset += padded(buffer.length);
  }
  const nodes = columns.map(({ rows }) => new FieldNode(rows, 0));
  const compression = layout === "plain" ? null : new BodyCompression(LZ4_FRAME);
  const header = new RecordBatch(length, nodes, regions, compression, [], metadata);
  return { message: Message.from(header, body.length), body };
}
