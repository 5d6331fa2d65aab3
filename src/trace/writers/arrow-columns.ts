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
import { type Batch, sliceOf } from "../batch.js";
import { Codec } from "../codec/codec.js";
import { TRACE_VERSION, VERSION_KEY } from "../formats/memory/arrow-layout.js";
import { BLOCK_RECORDS, padded } from "../reading/blocks.js";

/** `plain` is version 1. `compressed` has the same columns, and `packed` those of a filtered trace. */
export type Layout = "plain" | "compressed" | "packed";

export interface EncodedBatch {
  readonly message: Message;
  readonly body: Uint8Array;
}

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

/** The list of bases has this many items, or a multiple. So its offsets are often those of an earlier batch. */
const LIST_STEP = 32;
const MAX_REMEMBERED = 256;
/** No record batch's body is larger. */
const MAX_BODY_BYTES = 16 * BLOCK_RECORDS;

/** Makes the record batches of one file. */
export class BatchEncoder {
  /** The compressed buffers that are the same in many batches. They would be half of the bytes to compress. */
  private readonly remembered = new Map<string, Uint8Array>();
  private readonly body = Buffer.alloc(MAX_BODY_BYTES);
  private bodyBytes = 0;
  private nodes: FieldNode[] = [];
  private regions: BufferRegion[] = [];

  constructor(private readonly layout: Layout) {}

  encode(thread: number, whole: Batch, metadata?: Map<string, string>): EncodedBatch {
    const { length } = whole;
    const { kind, address, size, gap } = sliceOf(whole, 0, length);
    [this.bodyBytes, this.nodes, this.regions] = [0, [], []];
    this.add(
      length,
      this.remember(`thread ${thread} ${length}`, () => new Uint16Array(length).fill(thread)),
    );
    this.add(length, this.bufferOf(kind));
    for (const values of this.layout === "packed" ? [gap] : [address, size, gap])
      this.add(length, this.bufferOf(values));
    if (this.layout === "packed") this.addPacked(address, length);
    const compression = this.layout === "plain" ? null : new BodyCompression(LZ4_FRAME);
    const header = new RecordBatch(length, this.nodes, this.regions, compression, [], metadata);
    return {
      message: Message.from(header, this.bodyBytes),
      body: Buffer.from(this.body.subarray(0, this.bodyBytes)),
    };
  }

  private addPacked(address: Uint32Array, length: number): void {
    const codec = Codec.shared;
    codec.put("ADDRESS", address);
    const bases = codec.packAddresses(length);
    const items = LIST_STEP * Math.ceil(bases / LIST_STEP);
    codec.bytesOf("BASES", items).fill(0, 8 * bases);
    this.add(length, codec.compress("BASE", 2 * length));
    this.add(length, codec.compress("LINE", length));
    // The first row's list has all the bases, and the other rows' lists are empty.
    this.add(
      length,
      this.remember(`offsets ${items} ${length}`, () => new Int32Array(length + 1).fill(items, 1)),
    );
    this.add(items, codec.compress("BASES", 8 * items));
  }

  private add(rows: number, buffer: Uint8Array): void {
    const [start, end] = [this.bodyBytes, this.bodyBytes + padded(buffer.length)];
    this.body.fill(0, start + buffer.length, end).set(buffer, start);
    this.bodyBytes = end;
    this.nodes.push(new FieldNode(rows, 0));
    // No value is null, so each validity buffer is empty. A frame must end where its buffer does.
    this.regions.push(
      new BufferRegion(start, 0),
      new BufferRegion(start, this.layout === "plain" ? end - start : buffer.length),
    );
  }

  /** Valid until the next call. */
  private bufferOf(values: ArrayBufferView): Uint8Array {
    if (this.layout === "plain") return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    return Codec.shared.compress("OTHER", Codec.shared.put("OTHER", values));
  }

  private remember(key: string, make: () => ArrayBufferView): Uint8Array {
    if (this.remembered.size === MAX_REMEMBERED || this.layout === "plain") this.remembered.clear();
    const buffer = this.remembered.get(key) ?? this.bufferOf(make()).slice();
    this.remembered.set(key, buffer);
    return buffer;
  }
}
