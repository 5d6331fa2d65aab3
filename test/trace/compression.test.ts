import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Random } from "../../src/base/random.js";
import { openSource } from "../../src/trace/bytes/source.js";
import { Workspace } from "../../src/trace/bytes/workspace.js";
import { root, tempFile } from "../support.js";
import { compressors, hasZip, isInstalled, pack, pipeThrough } from "./compressors.js";
import { read } from "./reading.js";

const random = new Random(1);
const lines = Array.from({ length: 20_000 }, () => ` L ${random.below(2 ** 24).toString(16)},8\n`);
const text = Buffer.from(lines.join(""));

async function chunksOf(bytes) {
  return (await openSource(tempFile("trace", bytes), new Workspace(), 16_384)).input().chunks();
}

async function decompress(bytes) {
  const parts = [];
  for await (const chunk of await chunksOf(bytes)) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

describe.each(compressors)("$name", ({ name, compress }) => {
  test("is told by content, not by name", async () => {
    expect((await read(compress(" S 10,8\n"))).records).toEqual(["store 10 8"]);
  });

  test("several streams can be read in turn", async () => {
    const bytes = compress(text);
    const streams = await Promise.all(
      [0, 1, 2].map(async () => ({
        chunks: (await chunksOf(bytes))[Symbol.asyncIterator](),
        parts: [],
        done: false,
      })),
    );
    while (streams.some(({ done }) => !done)) {
      for (const stream of streams) {
        const next = await stream.chunks.next();
        stream.done = next.done;
        if (!next.done) stream.parts.push(Buffer.from(next.value));
      }
    }
    expect(streams.map(({ parts }) => Buffer.concat(parts).equals(text))).toEqual([true, true, true]);
  });

  test.skipIf(name === "zip")("concatenated streams are all read, and none may be damaged", async () => {
    const [first, second] = [compress(text), compress("end\n")];
    expect((await decompress(Buffer.concat([first, second]))).equals(Buffer.from(`${text}end\n`))).toBe(true);
    for (const rest of [
      second.subarray(0, 1),
      second.subarray(0, 5),
      second.subarray(0, -1),
      Buffer.from([0, ...second.subarray(1)]),
    ]) {
      await expect(decompress(Buffer.concat([first, rest]))).rejects.toThrow(/cut short or corrupt/);
    }
  });

  test("truncation and a flipped bit are errors", async () => {
    const bytes = compress(text);
    const flipped = Buffer.from(bytes);
    flipped[bytes.length >> 1] ^= 4;
    for (const damaged of [
      flipped,
      ...[12, bytes.length >> 1, -8, -4, -1].map((end) => bytes.subarray(0, end)),
    ]) {
      await expect(decompress(damaged)).rejects.toMatchObject({
        name: "InputError",
        message: expect.stringContaining(`the ${name} data is cut short or corrupt`),
      });
    }
  });

  test("a tar archive inside is named", async () => {
    await expect(read(compress(pack({ trace: " L 0,1\n" }, "tar", "-cf")))).rejects.toThrow(/tar archive/);
  });
});

test("zeros may pad a gzip file", async () => {
  expect((await decompress(Buffer.concat([gzipSync(text), Buffer.alloc(40_000)]))).equals(text)).toBe(true);
});

test("a compression that is not read is named", async () => {
  await expect(read(Buffer.from("377abcaf271c00", "hex"))).rejects.toThrow(/7z compression is not read/);
});

describe.skipIf(!isInstalled("lz4"))("lz4 frames", () => {
  // Long repeats, text, and bytes that do not compress and so are stored as they are.
  const noise = Uint8Array.from({ length: 150_000 }, () => random.below(256));
  const content = Buffer.concat([
    text,
    Buffer.alloc(70_000, "ab"),
    noise,
    text.subarray(0, 999),
    text.subarray(0, 999),
  ]);

  test.each(["-B4", "-B4 -BD", "-B5 -BX -9", "-B4 -BD --no-frame-crc"])(
    "are read as lz4 %s writes them",
    async (flags) => {
      expect((await decompress(pipeThrough("lz4", ...flags.split(" "))(content))).equals(content)).toBe(true);
    },
  );

  test("may state their size, and have a skippable frame between them", async () => {
    const frame = spawnSync("lz4", ["-c", "--content-size", tempFile("sized", "abc\n")]).stdout;
    const skippable = Buffer.from("532a4d1802000000ffff", "hex");
    expect(`${await decompress(Buffer.concat([frame, skippable, frame]))}`).toBe("abc\nabc\n");
  });
});

describe("snappy", () => {
  // Its one chunk has a header of 4 bytes and a checksum of 4, after the 10 bytes that start a stream.
  const stream = readFileSync(join(root, "fixtures/inputs/twelve.lackey.sz"));
  const content = readFileSync(join(root, "fixtures/inputs/twelve.lackey"));
  const chunk = (type, data) => Buffer.concat([Uint8Array.of(type, data.length, 0, 0), data]);

  test("reads every type of chunk, also DynamoRIO's without a checksum", async () => {
    const chunks = [
      chunk(1, Buffer.concat([stream.subarray(14, 18), content])),
      chunk(0xfe, Buffer.alloc(9)),
      chunk(2, stream.subarray(18)),
      chunk(3, content),
    ];
    expect(`${await decompress(Buffer.concat([stream, ...chunks, stream]))}`).toBe(`${content}`.repeat(5));
  });

  test("refuses a wrong checksum, an unknown chunk and a cut one", async () => {
    for (const damaged of [stream.with(30, 0), stream.with(10, 9), stream.subarray(0, -1)]) {
      await expect(decompress(damaged)).rejects.toThrow(/the snappy data is cut short or corrupt/);
    }
  });
});

describe.skipIf(!hasZip)("zip members", () => {
  test.each([["-q"], ["-q0"], ["-qfz"]])("numbered chunks are one stream (zip %s)", async (flags) => {
    const files = { "chunk.0001": "0,8\n", "chunk.0000": " S 1" };
    expect((await read(pack(files, "zip", ...flags.replace("fz", " -fz").split(" ")))).records).toEqual([
      "store 10 8",
    ]);
  });

  test("a missing chunk and unrelated files are refused", async () => {
    await expect(read(pack({ "chunk.0000": "a", "chunk.0002": "b" }, "zip", "-q"))).rejects.toThrow(
      /corrupt/,
    );
    await expect(read(pack({ a: " L 0,1\n", b: " L 0,1\n" }, "zip", "-q"))).rejects.toThrow(/holds 2 files/);
  });
});
