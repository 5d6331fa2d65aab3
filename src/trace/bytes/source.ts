import { statSync } from "node:fs";
import { explainFileError, InputError } from "../../base/errors.js";
import { KIB, MIB } from "../../base/units.js";
import type { Input } from "../input.js";
import { contentOf } from "./compression.js";
import { textCleaner } from "./encoding.js";
import { type ByteFile, diskFile, type Reading } from "./file.js";
import { Spool, spoolPipe } from "./spool.js";
import type { Workspace } from "./workspace.js";

const HEAD_BYTES = 64 * KIB;

/** A file or pipe, whatever its compression and encoding. */
export interface Source {
  readonly name: string;
  readonly head: Uint8Array;
  /** As stored, or null for a pipe. */
  readonly storedBytes: number | null;
  readonly isCompressed: boolean;
  /** `onProgress` hears how far a reading has come, from 0 to 1, if that can be told. */
  input(onProgress?: (fraction: number) => void): Input;
  /** Decompresses to a temporary file if it must. */
  randomAccess(): ByteFile;
}

function openFile(path: string, workspace: Workspace): ByteFile {
  try {
    const stats = path === "-" ? undefined : statSync(path);
    return stats?.isFile() ? diskFile(path, stats) : spoolPipe(path, stats, workspace);
  } catch (error) {
    throw explainFileError(error, path);
  }
}

async function headOf(chunks: AsyncIterable<Uint8Array>, bytes: number): Promise<Uint8Array> {
  const head = new Uint8Array(bytes);
  let length = 0;
  for await (const chunk of chunks) {
    const part = chunk.subarray(0, bytes - length);
    head.set(part, length);
    length += part.length;
    if (length === bytes) break;
  }
  return head.subarray(0, length);
}

/** `chunkBytes` sets the size of buffers, which should be small if many sources are read side by side. */
export async function openSource(
  path: string,
  workspace: Workspace,
  chunkBytes: number = MIB,
): Promise<Source> {
  const name = path === "-" ? "standard input" : path;
  const file = openFile(path, workspace);
  const content = await contentOf(file, name);
  const reading: Reading = { chunkBytes, signal: workspace.signal };
  const headBytes = Math.min(HEAD_BYTES, chunkBytes);
  const start = (): AsyncIterable<Uint8Array> => content.chunks({ ...reading, chunkBytes: headBytes });

  const rawHead = await headOf(start(), headBytes);
  if (Buffer.from(rawHead.subarray(257, 262)).toString("latin1") === "ustar") {
    throw new InputError("this is a tar archive", "Unpack it with `tar -xf` and name the trace", {
      file: name,
    });
  }
  const clean = textCleaner(rawHead);
  const head = clean ? await headOf(clean(start()), headBytes) : rawHead;
  return {
    name,
    head,
    storedBytes: file.knownSize,
    isCompressed: content.compressed,
    input: (onProgress) => ({
      name,
      head,
      chunks() {
        const onPosition = (position: number): void => {
          if (file.knownSize) onProgress?.(position / file.knownSize);
        };
        const chunks = content.chunks({ ...reading, onPosition });
        return clean ? clean(chunks) : chunks;
      },
    }),
    randomAccess: () => (content.compressed ? new Spool(content.chunks(reading), workspace) : file),
  };
}
