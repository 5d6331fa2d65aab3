import { InputError } from "../../../base/errors.js";
import { MIB } from "../../../base/units.js";
import { type Batch, Kind, LAST_KIND } from "../../batch.js";
import { type ByteFile, readBytes } from "../../bytes/file.js";
import type { ContainerFormat } from "../../format.js";
import { Names, storedNames } from "../../names.js";
import { type Block, blockBytes, blockThreads } from "../../reading/blocks.js";
import {
  damaged,
  isArrowFile,
  MAGIC,
  NAMES_KEY,
  PROGRAM_KEY,
  type StoredBatch,
  type StoredProgram,
  storedProgram,
  TRACE_VERSION,
  threadColumnBytes,
  VERSION_KEY,
} from "./arrow-layout.js";
import { messageMetadata, readFooter } from "./arrow-metadata.js";

const MAX_METADATA_BYTES = 256 * MIB;

interface Index {
  readonly version: number;
  readonly program: StoredProgram;
  readonly batches: StoredBatch[];
  /** As JSON. */
  readonly names?: string;
}

/** Reads only the file's footer and its last message. */
async function readIndex(file: ByteFile, name: string): Promise<Index> {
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
  const message = last && (await readMetadata(last.offset, last.metadataBytes));
  const json = message && messageMetadata(message, PROGRAM_KEY);
  if (!json) {
    const problem = "it has no list of threads, as after another tool has saved it";
    throw new InputError(problem, "Use the original, or export the records as CSV", { file: name });
  }
  const program = storedProgram.safeParse(JSON.parse(json)).data;
  if (program?.batches.length !== footer.blocks.length) throw new RangeError("the lists differ");
  const batches = footer.blocks.map((block, index): StoredBatch => {
    const [thread, length] = program.batches[index];
    const adjoins =
      block.offset + block.metadataBytes + block.bodyBytes === (footer.blocks[index + 1] ?? last).offset;
    if (!adjoins || thread >= program.threads.length) throw new RangeError("the lists differ");
    return { ...block, thread, length };
  });
  return { version: Number(footer.value), program, batches, names: messageMetadata(message, NAMES_KEY) };
}

/** Where the records of an uncompressed batch lie, so that they can be read in place. */
function blockOf({ thread, length, offset, metadataBytes, bodyBytes }: StoredBatch): Block {
  if (bodyBytes !== threadColumnBytes(length) + blockBytes(length)) throw new RangeError("the lists differ");
  return { thread, position: offset + metadataBytes + threadColumnBytes(length), length };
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
      if (kind[at] > LAST_KIND || (kind[at] > Kind.fetch && address[2 * at + 1] >= 2 ** 21)) return false;
    }
  }
  return true;
}

function lazyNames(json: string, file: string): () => Names {
  let names: Names | undefined;
  return () => {
    try {
      names ??= new Names(storedNames.parse(JSON.parse(json)));
    } catch {
      throw damaged("its names cannot be read", file);
    }
    return names;
  };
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
    const check = (batch: Batch, { position }: Pick<Block, "position">): void => {
      workspace.signal?.throwIfAborted();
      if (!isSound(batch)) throw damaged("a record has an unknown kind or too large a value", name, position);
    };
    try {
      const { version, program, batches, names } = await readIndex(file, name);
      const { addresses, cpi, mlp, mlpWithPrefetcher, filter } = program;
      const threads =
        version === 1
          ? blockThreads(file, program.threads, batches.map(blockOf), check)
          : (await import("./arrow-compressed.js")).compressedThreads(file, source, program, batches, check);
      const ranges = program.ranges?.map((range) => ({
        ...range,
        start: BigInt(range.start),
        end: BigInt(range.end),
      }));
      return {
        threads,
        addresses,
        cpi,
        mlp,
        mlpWithPrefetcher,
        ranges,
        filter,
        names: names === undefined ? undefined : lazyNames(names, name),
      };
    } catch (error) {
      const unreadable = error instanceof RangeError || error instanceof SyntaxError;
      throw unreadable ? damaged("its index cannot be read", name) : error;
    }
  },
};
