// The driver of kernel/, which compresses a record batch's buffers as Arrow wants: each is its length and then an
// LZ4 frame. A library would make a new array for every buffer, and to collect those took longer than to decode them.
import { readFileSync } from "node:fs";
import { packageFile } from "../../base/package.js";
import { KIB } from "../../base/units.js";
import { padded } from "../reading/blocks.js";

/** The rows of a compressed record batch, at most. So an index into its bases fits 16 bits. */
export const COMPRESSED_RECORDS = 2 ** 16;

/** Each area holds one column, in this many bytes a row. */
const WIDTHS = { KIND: 1, GAP: 2, SIZE: 2, BASE: 2, LINE: 1, ADDRESS: 8, BASES: 8, OTHER: 8 };
export type Area = keyof typeof WIDTHS;

const LENGTH_BYTES = 8;

type Kernel = Record<Area | "FRAME" | "END", WebAssembly.Global> & {
  memory: WebAssembly.Memory;
  compressFrame(start: number, bytes: number): number;
  decompressFrame(frameBytes: number, start: number, bytes: number): number;
  packAddresses(length: number): number;
  unpackAddresses(length: number, bases: number): number;
};

/** All readers and writers of a thread share one, so each must be done with its areas before it awaits anything. */
export class Codec {
  private static instance?: Codec;
  private readonly kernel: Kernel;
  private readonly memory: Uint8Array;

  static get shared(): Codec {
    Codec.instance ??= new Codec();
    return Codec.instance;
  }

  private constructor() {
    const module = new WebAssembly.Module(readFileSync(packageFile("dist/trace/codec/kernel.wasm")));
    this.kernel = new WebAssembly.Instance(module).exports as Kernel;
    this.kernel.memory.grow(Math.ceil(this.kernel.END.value / (64 * KIB)));
    this.memory = new Uint8Array(this.kernel.memory.buffer);
  }

  /** The first `rows` of an area. */
  bytesOf(area: Area, rows: number): Uint8Array {
    const start: number = this.kernel[area].value;
    return this.memory.subarray(start, start + WIDTHS[area] * rows);
  }

  /** Copies values into an area, and returns how many bytes they are. */
  put(area: Area, { buffer, byteOffset, byteLength }: ArrayBufferView): number {
    this.memory.set(new Uint8Array(buffer, byteOffset, byteLength), this.kernel[area].value);
    return byteLength;
  }

  /** The buffer for the first `bytes` of an area, valid until the next call. */
  compress(area: Area, bytes: number): Uint8Array {
    if (bytes === 0) return new Uint8Array(0);
    const [start, frame]: number[] = [this.kernel[area].value, this.kernel.FRAME.value];
    this.memory.fill(0, start + bytes, start + padded(bytes));
    const frameBytes = this.kernel.compressFrame(start, padded(bytes));
    new DataView(this.memory.buffer).setBigInt64(frame - LENGTH_BYTES, BigInt(padded(bytes)), true);
    return this.memory.subarray(frame - LENGTH_BYTES, frame + frameBytes);
  }

  /** Fills an area from a buffer, and returns how many rows that has room for. Throws a RangeError if it is corrupt. */
  decompress(area: Area, buffer: Uint8Array): number {
    const { kernel } = this;
    const bytes = Number(new DataView(buffer.buffer, buffer.byteOffset, buffer.length).getBigUint64(0, true));
    const frame = buffer.subarray(LENGTH_BYTES);
    const fits =
      bytes <= WIDTHS[area] * COMPRESSED_RECORDS && frame.length <= kernel.END.value - kernel.FRAME.value;
    if (fits) this.memory.set(frame, kernel.FRAME.value);
    if (!fits || !kernel.decompressFrame(frame.length, kernel[area].value, bytes))
      throw new RangeError("a corrupt frame");
    return Math.floor(bytes / WIDTHS[area]);
  }

  /** From ADDRESS to BASE, LINE and BASES. Returns how many bases there are. */
  packAddresses(rows: number): number {
    return this.kernel.packAddresses(rows);
  }

  /** The reverse. Throws a RangeError if a row's base is missing. */
  unpackAddresses(rows: number, bases: number): void {
    if (!this.kernel.unpackAddresses(rows, bases)) throw new RangeError("a record has no base");
  }
}
