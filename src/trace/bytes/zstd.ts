import { ZSTDDecoder } from "zstddec/stream";
import { KIB } from "../../base/units.js";
import { type ByteFile, fileChunks, type Reading } from "./file.js";

/** Small, since a piece must be decoded to its end even if nobody wants the rest. */
const PIECE_BYTES = 8 * KIB;
/** A frame has at least 8 bytes. */
const MAX_EMPTY_STEPS = PIECE_BYTES / 8 + 2;

async function* pieces(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array, undefined> {
  for await (const chunk of fileChunks(file, { ...reading, chunkBytes: reading.chunkBytes / 4 })) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield chunk.subarray(at, at + PIECE_BYTES);
  }
}

/**
 * The library takes its input synchronously, but at most one piece a step, so one is always kept ready.
 * It does not promise to go on doing so, which is why package.json pins its version.
 */
export async function* unzstd(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  const input = pieces(file, reading);
  let ready: Uint8Array | undefined;
  let emptySteps = 0;
  function* feed(): Generator<Uint8Array> {
    while (ready) {
      const piece = ready;
      ready = undefined;
      emptySteps = 0;
      yield piece;
    }
  }
  const output = decoder.decodeStreaming(feed());
  function step(): Uint8Array | undefined {
    const next = output.next();
    if (next.done) return undefined;
    // On corrupt data the library gives nothing for ever. A sound empty step ends a frame or the piece.
    if (next.value.length === 0 && ++emptySteps > MAX_EMPTY_STEPS) throw new Error("the decoder is stuck");
    return next.value;
  }

  try {
    for (;;) {
      ready ??= (await input.next()).value;
      const chunk = step();
      if (!chunk) return;
      if (chunk.length > 0) yield chunk;
    }
  } finally {
    // The library frees its memory only when its input has run out.
    ready = undefined;
    try {
      while (step());
    } catch {
      // It then finds the stream incomplete.
    }
    await input.return(undefined);
  }
}
