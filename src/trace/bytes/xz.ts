import { createRequire } from "node:module";
import { InputError } from "../../base/errors.js";
import { type ByteFile, fileChunks, type Reading, readBytes } from "./file.js";

const SHA256_CHECK = 0x0a;

/**
 * The library holds one lock for as long as a stream lasts, so each stream gets a copy of its own.
 * That works only while the library is a single file, so package.json pins its version.
 */
function loadLibrary(): typeof import("xz-decompress") {
  const require = createRequire(import.meta.url);
  const path = require.resolve("xz-decompress");
  delete require.cache[path];
  return require(path);
}

export async function* unxz(file: ByteFile, reading: Reading, name: string): AsyncGenerator<Uint8Array> {
  if ((await readBytes(file, 7, 1))[0] === SHA256_CHECK) {
    throw new InputError("xz data with a SHA-256 check is not read", "Pipe it in through `xz -dc`", {
      file: name,
    });
  }
  const chunks = fileChunks(file, { ...reading, chunkBytes: reading.chunkBytes / 16 });
  const compressed = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = await chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value.slice());
    },
  });
  const reader = new (loadLibrary().XzReadableStream)(compressed).getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await chunks.return(undefined);
  }
}
