// Reads the cells of a result table's Arrow file, which has only four types of column and no compression.
// apache-arrow would loop over whatever count a damaged file claims. Here any damage is a RangeError.
import { FlatBuffer, readFooter } from "../formats/memory/arrow-metadata.js";

/** Field and type numbers, from Arrow's File.fbs, Schema.fbs and Message.fbs. */
const FOOTER = { schema: 1 };
const SCHEMA = { fields: 1 };
const FIELD = { name: 0, type: 2, dictionary: 4 };
const MESSAGE = { header: 2 };
const RECORD_BATCH = { nodes: 1, buffers: 2, compression: 3 };
const TYPES = { integer: 2, real: 3, text: 5, boolean: 6 };
/** A node is a length and a count of nulls, and a buffer an offset and a length: each two 64-bit words. */
const PAIR_BYTES = 16;
/** The footer's length and the magic follow it. */
const TAIL_BYTES = 10;
const MAX_COLUMNS = 1024;

export interface ResultTable {
  readonly headings: readonly string[];
  /** The cells as a CSV file would have them. */
  rows(): Generator<string[]>;
}

const bitAt = (bits: Buffer, row: number): boolean => ((bits.readUInt8(row >> 3) >> (row & 7)) & 1) === 1;

/** Takes a column's buffers from the front of `buffers`, and returns the reader of its cells. */
function columnReader(type: number, buffers: Buffer[]): (row: number) => string {
  const [valid, values, letters] = buffers.splice(0, type === TYPES.text ? 3 : 2);
  if (!values || (type === TYPES.text && !letters)) throw new RangeError("a column has too few buffers");
  const cellAt = (row: number): string => {
    if (type === TYPES.integer) return `${values.readBigInt64LE(8 * row)}`;
    if (type === TYPES.real) return `${values.readDoubleLE(8 * row)}`;
    if (type === TYPES.boolean) return `${bitAt(values, row)}`;
    return letters.toString("utf8", values.readUInt32LE(4 * row), values.readUInt32LE(4 * row + 4));
  };
  return (row) => (valid.length === 0 || bitAt(valid, row) ? cellAt(row) : "");
}

function* batchRows(metadata: Buffer, body: Buffer, types: readonly number[]): Generator<string[]> {
  const message = new FlatBuffer(metadata.subarray(8));
  const batch = message.child(message.root, MESSAGE.header) ?? 0;
  if (message.child(batch, RECORD_BATCH.compression) !== undefined) throw new RangeError("it is compressed");
  const pairs = (field: number): number[][] =>
    message
      .elements(message.child(batch, field), PAIR_BYTES)
      .map((at) => [at, at + 8].map((word) => Number(message.view.getBigUint64(word, true))));
  const buffers = pairs(RECORD_BATCH.buffers).map(([offset, bytes]) => body.subarray(offset, offset + bytes));
  const columns = types.map((type) => columnReader(type, buffers));
  const [[length] = [0]] = pairs(RECORD_BATCH.nodes);
  for (let row = 0; row < length; row++) yield columns.map((cellAt) => cellAt(row));
}

export function readResultTable(bytes: Buffer): ResultTable {
  const footerEnd = bytes.length - TAIL_BYTES;
  if (bytes.toString("latin1", footerEnd + 4) !== "ARROW1") throw new RangeError("it is cut short");
  const footerBytes = bytes.subarray(footerEnd - bytes.readUInt32LE(footerEnd), footerEnd);
  const footer = new FlatBuffer(footerBytes);
  const schema = footer.child(footer.root, FOOTER.schema) ?? 0;
  const fields = footer
    .elements(footer.child(schema, SCHEMA.fields), 4)
    .slice(0, MAX_COLUMNS)
    .map((at) => footer.follow(at));
  const types = fields.map((field) => footer.byte(field, FIELD.type));
  const isPlain = (field: number, at: number): boolean =>
    Object.values(TYPES).includes(types[at]) && footer.child(field, FIELD.dictionary) === undefined;
  if (!fields.every(isPlain)) throw new RangeError("a column has a type that regionsim does not write");
  return {
    headings: fields.map((field) => footer.text(field, FIELD.name)),
    *rows() {
      for (const { offset, metadataBytes, bodyBytes } of readFooter(footerBytes, "").blocks) {
        const body = offset + metadataBytes;
        yield* batchRows(bytes.subarray(offset, body), bytes.subarray(body, body + bodyBytes), types);
      }
    },
  };
}
