import { InputError } from "../../base/errors.js";
import type { Input } from "../input.js";

/** Whole records of a binary format, as aligned little-endian words. */
export interface RecordChunk {
  readonly words: Uint32Array;
  /** Where the first record is, in bytes from the start of the input. */
  readonly offset: number;
}

/** Cuts an input between records of `recordBytes`, a multiple of 4, and at least every `maxRecords`. */
export async function* fixedRecords(
  input: Input,
  recordBytes: number,
  maxRecords: number,
): AsyncGenerator<RecordChunk> {
  const partial = new Uint8Array(recordBytes);
  let [held, offset] = [0, 0];
  const take = (bytes: Uint8Array): RecordChunk => {
    const { buffer, byteOffset } = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
    offset += bytes.length;
    return { words: new Uint32Array(buffer, byteOffset, bytes.length / 4), offset: offset - bytes.length };
  };
  for await (const chunk of input.chunks()) {
    let at = 0;
    if (held > 0) {
      at = Math.min(recordBytes - held, chunk.length);
      partial.set(chunk.subarray(0, at), held);
      held += at;
      if (held < recordBytes) continue;
      yield take(partial);
    }
    const end = chunk.length - ((chunk.length - at) % recordBytes);
    for (; at < end; at += maxRecords * recordBytes) {
      yield take(chunk.subarray(at, Math.min(end, at + maxRecords * recordBytes)));
    }
    partial.set(chunk.subarray(end));
    held = chunk.length - end;
  }
  if (held > 0) {
    const problem = `it ends in the middle of a ${recordBytes}-byte record`;
    throw new InputError(problem, "Check its format, or copy it again", { file: input.name, offset });
  }
}
