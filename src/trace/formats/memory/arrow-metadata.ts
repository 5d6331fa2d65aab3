// The little of Arrow's FlatBuffers metadata that a trace needs. apache-arrow takes longer to load than
// most traces to read, and loops over whatever count a damaged file claims. Here a wrong offset is a RangeError.

/** Field numbers, from Arrow's File.fbs, Schema.fbs and Message.fbs. */
const FOOTER = { schema: 1, recordBatches: 3 };
const SCHEMA = { metadata: 2 };
const MESSAGE = { header: 2, metadata: 4 };
const RECORD_BATCH = { nodes: 1, buffers: 2 };
const KEY_VALUE = { key: 0, value: 1 };
const BLOCK_BYTES = 24;
/** Of a field node, and of a buffer's place. */
const PAIR_BYTES = 16;

export interface FileBlock {
  readonly offset: number;
  readonly metadataBytes: number;
  readonly bodyBytes: number;
}

export class FlatBuffer {
  readonly view: DataView;
  readonly root: number;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.root = this.follow(0);
  }

  /** Where the table, vector or string in a field of `table` starts. */
  child(table: number, field: number): number | undefined {
    const offset = this.offsetOf(table, field);
    return offset === 0 ? undefined : this.follow(table + offset);
  }

  /** A field of one byte, such as the type of a union. */
  byte(table: number, field: number): number {
    const offset = this.offsetOf(table, field);
    return offset === 0 ? 0 : this.view.getUint8(table + offset);
  }

  /** 0 if the table leaves the field out. */
  private offsetOf(table: number, field: number): number {
    const slots = table - this.view.getInt32(table, true);
    const slot = 4 + 2 * field;
    return slot < this.view.getUint16(slots, true) ? this.view.getUint16(slots + slot, true) : 0;
  }

  /** Where each element of a vector starts. */
  elements(vector: number | undefined, width: number): number[] {
    if (vector === undefined) return [];
    return Array.from({ length: this.extent(vector, width) }, (_, index) => vector + 4 + width * index);
  }

  metadata(table: number | undefined, field: number, key: string): string | undefined {
    const pairs = table === undefined ? [] : this.elements(this.child(table, field), 4).slice(0, 64);
    const pair = pairs.map((at) => this.follow(at)).find((at) => this.text(at, KEY_VALUE.key) === key);
    return pair === undefined ? undefined : this.text(pair, KEY_VALUE.value);
  }

  text(table: number, field: number): string {
    const at = this.child(table, field);
    if (at === undefined) return "";
    return Buffer.from(this.bytes.subarray(at + 4, at + 4 + this.extent(at, 1))).toString();
  }

  private extent(vector: number, width: number): number {
    const count = this.view.getUint32(vector, true);
    if (vector + 4 + count * width > this.bytes.length) throw new RangeError("a vector runs past the end");
    return count;
  }

  follow(at: number): number {
    return at + this.view.getUint32(at, true);
  }
}

/** The record batches that a file's footer lists, and one value of its schema's metadata. */
export function readFooter(bytes: Uint8Array, key: string): { value?: string; blocks: FileBlock[] } {
  const footer = new FlatBuffer(bytes);
  const { view, root } = footer;
  return {
    value: footer.metadata(footer.child(root, FOOTER.schema), SCHEMA.metadata, key),
    blocks: footer.elements(footer.child(root, FOOTER.recordBatches), BLOCK_BYTES).map((at) => ({
      offset: Number(view.getBigUint64(at, true)),
      metadataBytes: view.getUint32(at + 8, true),
      bodyBytes: Number(view.getBigUint64(at + 16, true)),
    })),
  };
}

/** One value of the metadata of a message, which starts with a marker and its length. */
export function messageMetadata(bytes: Uint8Array, key: string): string | undefined {
  const message = new FlatBuffer(bytes.subarray(8));
  return message.metadata(message.root, MESSAGE.metadata, key);
}

/** The buffers of a record batch, in the order of its columns. `bytes` are its message and then its body. */
export function batchBuffers(bytes: Uint8Array, metadataBytes: number, rows: number): Uint8Array[] {
  const message = new FlatBuffer(bytes.subarray(8, metadataBytes));
  const { view, root } = message;
  const header = message.child(root, MESSAGE.header);
  if (header === undefined) throw new RangeError("the message is no record batch");
  const [firstNode] = message.elements(message.child(header, RECORD_BATCH.nodes), PAIR_BYTES);
  if (view.getBigUint64(firstNode, true) !== BigInt(rows))
    throw new RangeError("it has other rows than listed");
  return message.elements(message.child(header, RECORD_BATCH.buffers), PAIR_BYTES).map((at) => {
    const start = metadataBytes + Number(view.getBigUint64(at, true));
    return bytes.subarray(start, start + Number(view.getBigUint64(at + 8, true)));
  });
}
