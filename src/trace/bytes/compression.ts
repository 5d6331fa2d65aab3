import { InputError, lacksAddressSpace } from "../../base/errors.js";
import { log } from "../../base/log.js";
import { MIB } from "../../base/units.js";
import { type ByteFile, fileChunks, type Reading, readBytes } from "./file.js";

const LONG_FILE_BYTES = 512 * MIB;

type Decoder = (file: ByteFile, reading: Reading, name: string) => AsyncIterable<Uint8Array>;

interface Compression {
  readonly name: string;
  /** Matches the first bytes, in hexadecimal. It covers as many as it can, since a binary trace may start with any. */
  readonly magic: RegExp;
  /** Absent if the compression is only recognised, so that the refusal can name it. */
  readonly load?: () => Promise<Decoder>;
}

const COMPRESSIONS: readonly Compression[] = [
  { name: "gzip", magic: /^1f8b(08[01]|(08)?$)/, load: async () => (await import("./zlib.js")).gunzip },
  { name: "xz", magic: /^fd377a585a00/, load: async () => (await import("./xz.js")).unxz },
  // A frame, or the skippable frame that pzstd puts first.
  {
    name: "zstd",
    magic: /^(28b52ffd|5.2a4d18....0000)/,
    load: async () => (await import("./zstd.js")).unzstd,
  },
  {
    name: "bzip2",
    magic: /^425a683[1-9](3141|1772|$)/,
    load: async () => (await import("./bzip2.js")).bunzip2,
  },
  { name: "zip", magic: /^504b(0304|0506)/, load: async () => (await import("./zip.js")).unzip },
  { name: "lz4", magic: /^04224d18/, load: async () => (await import("./lz4.js")).unlz4 },
  {
    name: "snappy",
    magic: /^ff060000734e61507059/,
    load: async () => (await import("./snappy.js")).unsnappy,
  },
  { name: "legacy lz4", magic: /^02214c18/ },
  { name: "7z", magic: /^377abcaf271c/ },
];

export interface Content {
  readonly compressed: boolean;
  chunks(reading: Reading): AsyncIterable<Uint8Array>;
}

/** Each read wakes a thread, so a long file is read in larger chunks, at some cost in memory. */
function plainContent(file: ByteFile): Content {
  const scale = (file.knownSize ?? 0) >= LONG_FILE_BYTES ? 4 : 1;
  return {
    compressed: false,
    chunks: (reading) => fileChunks(file, { ...reading, chunkBytes: scale * reading.chunkBytes }),
  };
}

function remedyForDamage(compression: string): string {
  if (compression === "snappy") return "Copy it again";
  return `Test it with \`${compression === "zip" ? "unzip" : compression} -t\`, and copy it again`;
}

/** What a file holds once it is decompressed. Its first bytes say how, never its name. */
export async function contentOf(file: ByteFile, name: string): Promise<Content> {
  const start = Buffer.from(await readBytes(file, 0, 10)).toString("hex");
  const compression = COMPRESSIONS.find(({ magic }) => magic.test(start));
  if (!compression) return plainContent(file);
  if (!compression.load) {
    const remedy = "Decompress it first, or use gzip, xz, zstd, bzip2, lz4, snappy or zip";
    throw new InputError(`${compression.name} compression is not read`, remedy, { file: name });
  }
  const decode = await compression.load();
  return {
    compressed: true,
    async *chunks(reading) {
      try {
        yield* decode(file, reading, name);
      } catch (error) {
        const isOfSystem = "syscall" in Object(error) || lacksAddressSpace(error);
        if (error instanceof InputError || reading.signal?.aborted || isOfSystem) throw error;
        log.debug({ err: error, file: name }, "decompression failed");
        const problem = `the ${compression.name} data is cut short or corrupt`;
        throw new InputError(problem, remedyForDamage(compression.name), { file: name });
      }
    },
  };
}
