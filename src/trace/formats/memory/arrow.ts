import { InputError } from "../../../base/errors.js";
import { MIB } from "../../../base/units.js";
import { type Batch, Kind } from "../../batch.js";
import { type ByteFile, readBytes } from "../../bytes/file.js";
import type { ContainerFormat } from "../../format.js";
import { type Block, blockBytes, blockThreads } from "../../reading/blocks.js";
import {
  isArrowFile,
  MAGIC,
  PROGRAM_KEY,
  type StoredProgram,
  storedProgram,
  TRACE_VERSION,
  threadColumnBytes,
  VERSION_KEY,
} from "./arrow-layout.js";
import { messageMetadata, readFooter } from "./arrow-metadata.js";

const MAX_METADATA_BYTES = 256 * MIB;

function damaged(what: string, file: string, offset?: number): InputError {
  return new InputError(`the trace is damaged: ${what}`, "Copy or write it again", { file, offset });
}

async function readIndex(file: ByteFile, name: string): Promise<{ program: StoredProgram; blocks: Block[] }> {
  const size = await file.size();
  const readMetadata = (offset: number, bytes: number): Promise<Uint8Array> => {
    if (offset < 0 || offset + bytes > size || bytes > MAX_METADATA_BYTES)
      throw new RangeError("outside the file");
    return readBytes(file, offset, bytes);
  };
  const tail = Buffer.from(await readMetadata(Math.max(0, size - 10), Math.min(size, 10)));
  if (tail.toString("latin1", 4) !== MAGIC) throw damaged("it is cut short", name);
  const footerBytes = tail.readUInt32LE(0);
  const footer = readFooter(await readMetadata(size - 10 - footerBytes, footerBytes), VERSION_KEY);
  checkVersion(footer.value, name);

  const last = footer.blocks.pop();
  const json = last && messageMetadata(await readMetadata(last.offset, last.metadataBytes), PROGRAM_KEY);
  if (!json) {
    const problem = "it has no list of threads, as after another tool has saved it";
    throw new InputError(problem, "Use the original, or export the records as CSV", { file: name });
  }
  const program = storedProgram.safeParse(JSON.parse(json)).data;
  if (program?.batches.length !== footer.blocks.length) throw new RangeError("the lists differ");
  const blocks = footer.blocks.map(({ offset, metadataBytes, bodyBytes }, index): Block => {
    const [thread, length] = program.batches[index];
    const body = offset + metadataBytes;
    const fits = bodyBytes === threadColumnBytes(length) + blockBytes(length);
    const adjoins = body + bodyBytes === (footer.blocks[index + 1] ?? last).offset;
    if (!fits || !adjoins || thread >= program.threads.length) throw new RangeError("the lists differ");
    return { thread, position: body + threadColumnBytes(length), length };
  });
  return { program, blocks };
}

function checkVersion(version: string | undefined, file: string): void {
  if (version === undefined) {
    const problem = "this Arrow file is not a regionsim trace";
    throw new InputError(problem, "Give a trace that generate, record or convert wrote, or a CSV file", {
      file,
    });
  }
  if (!/^[1-9]\d{0,8}$/.test(version)) throw damaged("its format version is no number", file);
  if (Number(version) <= TRACE_VERSION) return;
  const problem = `the trace has format version ${version}, and this regionsim reads up to ${TRACE_VERSION}`;
  throw new InputError(problem, "Upgrade regionsim", { file });
}

/** Whether every kind is known, and every control record's value is below 2^53. */
function isSound({ kind, address, length }: Batch): boolean {
  // Nearly all records are accesses, so four kinds are tested at once. The column is padded.
  const words = new Int32Array(kind.buffer, kind.byteOffset, Math.ceil(length / 4));
  for (let word = 0; word < words.length; word++) {
    if (((((words[word] & 0x7f7f7f7f) + 0x7d7d7d7d) | words[word]) & 0x80808080) === 0) continue;
    for (let at = 4 * word; at < Math.min(length, 4 * word + 4); at++) {
      if (kind[at] > Kind.time || (kind[at] > Kind.fetch && address[2 * at + 1] >= 2 ** 21)) return false;
    }
  }
  return true;
}

export const arrow: ContainerFormat = {
  name: "arrow",
  summary: "regionsim's own: an Arrow IPC file that holds every kind of record",
  detect: (head) => (isArrowFile(head) ? "certain" : "no"),

  async open(source, { workspace }) {
    const { name } = source;
    if (!isArrowFile(source.head))
      throw new InputError("this is no Arrow file", "Check its format", { file: name });
    const file = source.randomAccess();
    const { program, blocks } = await readIndex(file, name).catch((error) => {
      const unreadable = error instanceof RangeError || error instanceof SyntaxError;
      throw unreadable ? damaged("its index cannot be read", name) : error;
    });
    const threads = blockThreads(file, program.threads, blocks, (batch, { position }) => {
      workspace.signal?.throwIfAborted();
      if (!isSound(batch)) throw damaged("a record has an unknown kind or too large a value", name, position);
    });
    const ranges = program.ranges?.map(({ kind, start, end }) => ({
      kind,
      start: BigInt(start),
      end: BigInt(end),
    }));
    return { threads, addresses: program.addresses, cpi: program.cpi, mlp: program.mlp, ranges };
  },
};
