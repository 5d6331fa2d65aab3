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

type Values = Uint8Array | Uint16Array | Int32Array | Uint32Array;

/** A list has this many items, or a multiple. So its offsets are often those of an earlier batch. */
const LIST_STEP = 32;
const MAX_REMEMBERED = 256;

/** Makes the record batches of one file. */
export class BatchEncoder {
  /** The buffers that are the same in many batches. They would be half of the bytes to compress. */
  private readonly remembered = new Map<string, Promise<Uint8Array>>();
  private lz4?: Promise<typeof import("lz4-napi")>;

  constructor(private readonly layout: Layout) {}

  /** `batch` is copied before this returns its promise, and may then be filled again. */
  async encode(thread: number, batch: Batch, metadata?: Map<string, string>): Promise<EncodedBatch> {
    const { length } = batch;
    const nodes: FieldNode[] = [];
    const pending: Promise<Uint8Array>[] = [];
    const add = (buffer: Promise<Uint8Array>, rows = length): void => {
      nodes.push(new FieldNode(rows, 0));
      pending.push(buffer);
    };
    add(this.remember(`thread ${thread} ${length}`, () => new Uint16Array(length).fill(thread)));
    add(this.store(batch.kind.slice(0, length)));
    if (this.layout === "packed") {
      const { base, line, bases } = packAddresses(batch);
      const items = LIST_STEP * Math.ceil(bases.length / 2 / LIST_STEP);
      const list = new Int32Array(2 * items);
      list.set(bases);
      for (const values of [batch.gap.slice(0, length), base, line]) add(this.store(values));
      // The first row's list has all the bases, and the other rows' lists are empty.
      add(this.remember(`offsets ${items} ${length}`, () => new Int32Array(length + 1).fill(items, 1)));
      add(this.store(list), items);
    } else {
      add(this.store(batch.address.slice(0, 2 * length)));
      for (const values of [batch.size, batch.gap]) add(this.store(values.slice(0, length)));
    }

    const regions: BufferRegion[] = [];
    const body: Uint8Array[] = [];
    let offset = 0;
    for (const buffer of await Promise.all(pending)) {
      // No value is null, so each validity buffer is empty.
      regions.push(new BufferRegion(offset, 0), new BufferRegion(offset, buffer.length));
      body.push(buffer, new Uint8Array(padded(buffer.length) - buffer.length));
      offset += padded(buffer.length);
    }
    const compression = this.layout === "plain" ? null : new BodyCompression(LZ4_FRAME);
    const header = new RecordBatch(length, nodes, regions, compression, [], metadata);
    return { message: Message.from(header, offset), body: Buffer.concat(body) };
  }

  private remember(key: string, make: () => Values): Promise<Uint8Array> {
    if (this.remembered.size === MAX_REMEMBERED || this.layout === "plain") this.remembered.clear();
    const buffer = this.remembered.get(key) ?? this.store(make());
    this.remembered.set(key, buffer);
    return buffer;
  }

  /** `values` have their memory to themselves. */
  private async store(values: Values): Promise<Uint8Array> {
    const unpadded = new Uint8Array(values.buffer);
    const bytes = unpadded.length % 8 === 0 ? unpadded : Buffer.concat([unpadded], padded(unpadded.length));
    if (this.layout === "plain" || bytes.length === 0) return bytes;
    this.lz4 ??= import("lz4-napi");
    const frame = await (await this.lz4).compressFrame(bytes, { contentChecksum: true });
    return Buffer.concat([new Uint8Array(BigInt64Array.of(BigInt(bytes.length)).buffer), frame]);
  }
}
