import { Readable, type Transform } from "node:stream";
import { createGunzip } from "node:zlib";
import { copies } from "../input.js";
import { type ByteFile, fileChunks, type Reading } from "./file.js";

/** Passes chunks through a zlib stream, which works on another thread. */
export async function* inflate(
  chunks: AsyncIterable<Uint8Array>,
  zlib: Transform,
): AsyncGenerator<Uint8Array> {
  const input = Readable.from(copies(chunks), { highWaterMark: 1 });
  input.on("error", (error) => zlib.destroy(error));
  try {
    yield* input.pipe(zlib);
  } finally {
    input.destroy();
  }
}

export async function* gunzip(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array> {
  const zlib = createGunzip({ chunkSize: reading.chunkBytes });
  yield* inflate(fileChunks(file, { ...reading, chunkBytes: reading.chunkBytes / 4 }), zlib);
  // zlib takes a zero after a member for padding, and ignores whatever follows.
  for await (const rest of fileChunks(file, reading, zlib.bytesWritten)) {
    if (rest.some((byte) => byte !== 0)) throw new Error("other data follows it");
  }
}
