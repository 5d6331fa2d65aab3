// Streams of length-prefixed protocol buffers, with numbers kept as two words since they may pass 2^53.
import { InputError } from "../../base/errors.js";
import { MIB } from "../../base/units.js";
import type { Input } from "../input.js";

const MAX_MESSAGE_BYTES = MIB;
const MAX_VARINT_BYTES = 10;
/** Only fields with a number up to this are kept, since gem5 has no others. */
const KEPT_FIELDS = 8;
const WIRE = { varint: 0, fixed64: 1, bytes: 2, fixed32: 5 };

/** Steps through the messages of an input, and holds the varint fields of the current one. */
export class Messages {
  /** By field number. Zero if the field is absent. */
  readonly low = new Uint32Array(KEPT_FIELDS);
  readonly high = new Uint32Array(KEPT_FIELDS);
  /** A bit for each varint field that is present. */
  present = 0;
  private bytes: Uint8Array = new Uint8Array(0);
  private at: number;
  /** Where `bytes` starts in the input, and where the current message starts in `bytes`. */
  private base = 0;
  private start = 0;
  private valueLow = 0;
  private valueHigh = 0;

  constructor(
    private readonly input: Input,
    firstOffset: number,
  ) {
    this.at = firstOffset;
  }

  /** Yields whenever `next` may have more to give. */
  async *refills(): AsyncGenerator<void> {
    for await (const chunk of this.input.chunks()) {
      const used = Math.min(this.at, this.bytes.length);
      this.bytes = Buffer.concat([this.bytes.subarray(used), chunk]);
      this.base += used;
      this.at -= used;
      yield;
    }
    if (this.at !== this.bytes.length) throw this.error("it ends in the middle of a message");
  }

  /** False if the next message has not arrived whole. */
  next(): boolean {
    this.start = this.at;
    const end = this.varint(this.bytes.length) ? this.at + this.valueLow : Number.POSITIVE_INFINITY;
    if (Number.isFinite(end) && (this.valueHigh > 0 || this.valueLow > MAX_MESSAGE_BYTES)) {
      throw this.error("a message claims to be over 1 MiB long");
    }
    if (end > this.bytes.length) {
      this.at = this.start;
      return false;
    }
    this.present = 0;
    for (let field = 0; field < KEPT_FIELDS; field++) this.low[field] = this.high[field] = 0;
    while (this.at < end) if (!this.field(end)) throw this.error("a message is malformed");
    return true;
  }

  error(problem: string, remedy = "Copy it again, or check its format"): InputError {
    return new InputError(problem, remedy, { file: this.input.name, offset: this.base + this.start });
  }

  private field(end: number): boolean {
    if (!this.varint(end)) return false;
    const number = this.valueLow >>> 3;
    const wire = this.valueLow & 7;
    if (wire === WIRE.fixed64) this.at += 8;
    else if (wire === WIRE.fixed32) this.at += 4;
    else if ((wire !== WIRE.varint && wire !== WIRE.bytes) || !this.varint(end)) return false;
    else if (wire === WIRE.bytes) this.at += this.valueLow;
    else if (number < KEPT_FIELDS) {
      this.low[number] = this.valueLow;
      this.high[number] = this.valueHigh;
      this.present |= 1 << number;
    }
    return this.at <= end;
  }

  /** Reads one varint, and returns false if it does not end before `end`. */
  private varint(end: number): boolean {
    let low = 0;
    let high = 0;
    for (let shift = 0; this.at < end; shift += 7) {
      if (shift === 7 * MAX_VARINT_BYTES) throw this.error("a number has more than 64 bits");
      const byte = this.bytes[this.at++];
      if (shift < 32) low |= (byte & 0x7f) << shift;
      if (shift === 28) high = (byte & 0x7f) >>> 4;
      else if (shift > 28) high |= (byte & 0x7f) << (shift - 32);
      if (byte < 0x80) {
        this.valueLow = low >>> 0;
        this.valueHigh = high >>> 0;
        return true;
      }
    }
    return false;
  }
}
