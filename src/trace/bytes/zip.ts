import { closeSync, openSync } from "node:fs";
import { crc32, createInflateRaw } from "node:zlib";
import { type Entry, fromFdPromise } from "yauzl";
import { explainFileError, InputError } from "../../base/errors.js";
import { type ByteFile, fileChunks, type Reading, withDescriptor } from "./file.js";
import { inflate } from "./zlib.js";

const STORED = 0;
const DEFLATED = 8;
/** Folders, and what macOS adds to an archive. */
const NO_CONTENT = /\/$|^__MACOSX\/|(^|\/)\.DS_Store$/;
/** DynamoRIO cuts one trace into members named like this. */
const CHUNK = /^chunk\.(\d+)$/;

interface Member {
  readonly entry: Entry;
  readonly start: number;
}

async function listMembers(file: ByteFile, name: string): Promise<Member[]> {
  await file.size();
  return withDescriptor(async () => {
    const descriptor = openSync(file.path, "r");
    try {
      const archive = await fromFdPromise(descriptor, { autoClose: false });
      const members: Member[] = [];
      for await (const entry of archive.eachEntry()) {
        if (
          NO_CONTENT.test(entry.fileName) &&
          (entry.uncompressedSize === 0 || !entry.fileName.endsWith("/"))
        )
          continue;
        const { fileDataStart } = await archive.readLocalFileHeaderPromise(entry, { minimal: true });
        members.push({ entry, start: fileDataStart });
      }
      return members;
    } finally {
      closeSync(descriptor);
    }
  }).catch((error) => Promise.reject(explainFileError(error, name)));
}

function inReadingOrder(members: Member[], file: string): Member[] {
  if (
    members.some(({ entry }) => entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod))
  ) {
    throw new InputError("the zip archive is encrypted, or not compressed with deflate", "Unpack it first", {
      file,
    });
  }
  if (members.length === 1) return members;
  const numberOf = ({ entry }: Member): number => Number(CHUNK.exec(entry.fileName)?.[1]);
  if (members.length === 0 || members.some((member) => Number.isNaN(numberOf(member)))) {
    const remedy = "Unpack it and name the trace, or save a spreadsheet as CSV";
    throw new InputError(`the zip archive holds ${members.length} files`, remedy, { file });
  }
  members.sort((a, b) => numberOf(a) - numberOf(b));
  if (members.some((member, index) => numberOf(member) !== index)) throw new Error("a chunk is missing");
  return members;
}

/** yauzl finds the members. They are read here, so that no file stays open and checksums are checked. */
export async function* unzip(file: ByteFile, reading: Reading, name: string): AsyncGenerator<Uint8Array> {
  for (const { entry, start } of inReadingOrder(await listMembers(file, name), name)) {
    const stored = fileChunks(
      file,
      { ...reading, chunkBytes: reading.chunkBytes / 4 },
      start,
      start + entry.compressedSize,
    );
    const chunkSize = Math.min(reading.chunkBytes, 64 + entry.uncompressedSize);
    const isStored = entry.compressionMethod === STORED;
    let [bytes, checksum] = [0, 0];
    for await (const chunk of isStored ? stored : inflate(stored, createInflateRaw({ chunkSize }))) {
      bytes += chunk.length;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (bytes !== entry.uncompressedSize || checksum !== entry.crc32) throw new Error("a checksum is wrong");
  }
}
