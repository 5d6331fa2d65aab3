import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { InputError } from "../../base/errors.js";
import { isReplaceable } from "../../base/files.js";
import { writeAtomically } from "../../base/scratch.js";
import { MIB } from "../../base/units.js";
import { openSource } from "../bytes/source.js";
import { Workspace } from "../bytes/workspace.js";
import { isArrowTrace } from "../formats/memory/arrow-layout.js";

/** Only an arrow trace shows that regionsim wrote it. A text file may be someone's only recording. */
export async function checkTraceFile(file: string, isArrow = true): Promise<void> {
  if (/\.(xz|zst|bz2|zip)$/i.test(file)) {
    throw new InputError("only gzip can be written", "End the name in .gz, or compress it afterwards", {
      file,
    });
  }
  const holdsTrace = (): Promise<boolean> =>
    openSource(file, new Workspace()).then(
      ({ head }) => isArrowTrace(head),
      () => false,
    );
  if (await isReplaceable(file, (bytes) => bytes === 0 || (isArrow && holdsTrace()))) return;
  const problem = isArrow ? "it exists and is not a regionsim trace" : "it exists already";
  throw new InputError(problem, "Remove it, or choose another name", { file });
}

/** Whole or not at all, and gzipped if the name ends in `.gz`. */
export function writeTraceFile(
  path: string,
  chunks: AsyncIterable<Uint8Array | string>,
  signal?: AbortSignal,
): Promise<void> {
  return writeAtomically(path, async (partial) => {
    const file = createWriteStream(partial, { highWaterMark: 4 * MIB });
    // A pipeline can fail before its file is open, and the file would then appear after its removal.
    await once(file, "open");
    if (!/\.gz$/i.test(path)) return pipeline(chunks, file, { signal });
    return pipeline(chunks, createGzip({ chunkSize: MIB }), file, { signal });
  });
}
