// The stream from the Valgrind tool. The recorded program shares a process with the tool, and could write into it.
import { expect, test } from "vitest";
import { DamagedStream, MessageReader, TYPES } from "../../src/trace/recording/messages.js";
import { RecordedProgram } from "../../src/trace/recording/recorded-program.js";
import { mutations } from "../mutate.js";

/** A message as recorder/channel.c lays it out: a header, 64-bit values, then text or records. */
function message(type, [pid, thread, turn], values = [], rest: Uint8Array | string = "") {
  const tail = Buffer.from(rest);
  const bytes = 16 + 8 * values.length + 8 * Math.ceil(tail.length / 8);
  const header = Uint32Array.of(
    bytes | (TYPES.indexOf(type) << 16) | (values.length << 24),
    pid,
    thread,
    turn,
  );
  const parts = [header, BigUint64Array.from(values, BigInt)].map(({ buffer }) => Buffer.from(buffer));
  return Buffer.concat([...parts, tail], bytes);
}

/** A fetch of 4 bytes, then a store of 8, as the columns address, size, gap and kind. */
const records = (sender) =>
  message(
    "records",
    sender,
    [2, 1, 0, 1],
    Buffer.from(BigUint64Array.of(0x401000n, 0x5000n, 0x0008_0004n, 0n, 0x01_02n).buffer),
  );

// A program makes a thread, which wakes it, and a child, which writes to it through a pipe.
const STREAM = Buffer.concat([
  message("program", [7, 1, 1], [], "/bin/example"),
  message("mapped", [7, 1, 1], [0x400000, 0x402000, 5, 2, 0], "/bin/example"),
  message("mapped", [7, 1, 1], [0x5000, 0x6000, 3, 1, 0]),
  message("unmapped", [7, 1, 1], [0x401800, 0x402000, 0]),
  message("mainStack", [7, 1, 1], [0x7f0000, 0x800000]),
  message("symbol", [7, 1, 1], [0x401000, 0x401040, 1], "main"),
  records([7, 1, 1]),
  message("threadCreated", [7, 1, 1], [2, 0x7e0000]),
  message("turnEnded", [7, 1, 1], [1]),
  records([7, 2, 2]),
  message("depends", [7, 2, 2], [1, 1]),
  message("waking", [7, 2, 2], [0x5000, 1]),
  message("threadExited", [7, 2, 2]),
  message("woken", [7, 1, 3], [0x5000, 1]),
  message("forking", [7, 1, 3]),
  message("forked", [8, 1, 3], [7, 3]),
  records([8, 1, 4]),
  message("writing", [8, 1, 4], [9]),
  message("wrote", [8, 1, 4], [9, 5]),
  message("exited", [8, 1, 4]),
  message("read", [7, 1, 4], [9, 5]),
  message("reaped", [7, 1, 4], [8]),
  records([7, 1, 4]),
]);

/** Reads the stream in small chunks, asks for all that a trace stores, and returns the threads' names. */
function threadsIn(bytes) {
  const [reader, program] = [new MessageReader(), new RecordedProgram()];
  const threads = new Set();
  for (let at = 0; at < bytes.length; at += 301) {
    for (const each of reader.take(bytes.subarray(at, at + 301))) program.take(each);
    for (const { thread, length, kind } of program.takeBatches()) {
      if (!(length <= kind.length)) throw new Error("a batch is longer than its columns");
      threads.add(thread);
    }
  }
  program.ranges();
  program.names();
  program.warnings(true);
  return [...threads];
}

test("a damaged stream gives records or a clear error", () => {
  expect(threadsIn(STREAM)).toEqual(["1", "2", "example[1]:1"]);
  for (const mutant of mutations(STREAM, 1, 10)) {
    try {
      threadsIn(mutant);
    } catch (error) {
      if (!(error instanceof DamagedStream))
        expect.fail(`${error.stack}\n${Buffer.from(mutant).toString("hex")}`);
    }
  }
});
