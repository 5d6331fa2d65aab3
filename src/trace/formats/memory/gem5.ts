// gem5's packet traces: the protocol buffers that it writes, and the text that its decoder makes of them.

import * as field from "../../../base/fields.js";
import { BatchBuilder, Kind, MAX_SIZE } from "../../batch.js";
import type { ThreadBatch, TraceFormat } from "../../format.js";
import type { Input, ReadNotes } from "../../input.js";
import { headLines, headText, matchLines } from "../../parsing/head.js";
import { type Lines, readLines } from "../../parsing/lines.js";
import { Messages } from "../../parsing/protobuf.js";

const MAGIC = "gem5";
const PACKET = { command: 2, address: 3, size: 4, flags: 5 };
const REQUIRED_FIELDS = 0b11110;
/** This field of the header tells the two apart: it is a varint in a dependency trace, and a list in a packet trace. */
const WINDOW_FIELD = 4;
const FLAG = { fetch: 0x100, uncacheable: 0x400, prefetch: 0x1000000 };
const READ = 1;
const WRITE = 4;

/**
 * gem5 renumbered its other commands, and a trace does not say how. By the year in which a numbering began:
 * ReadEx, ReadClean, ReadShared, LoadLocked and LockedRMWRead; then WritebackDirty, WriteClean, WriteLine,
 * StoreCond, LockedRMWWrite and Swap.
 */
const NUMBERINGS: Record<string, { reads: number[]; writes: number[] }> = {
  2015: { reads: [19, 21, 22, 23], writes: [6, 13, 24, 27] },
  2017: { reads: [20, 22, 23, 24], writes: [6, 8, 14, 25, 28] },
  2018: { reads: [21, 23, 24, 25], writes: [6, 8, 15, 26, 29] },
  2020: { reads: [22, 24, 25, 26], writes: [7, 9, 16, 27, 30] },
  2022: { reads: [22, 24, 25, 26, 30], writes: [7, 9, 16, 27, 32, 34] },
};

/** An optional id, the command, address, size, optional flags, the tick and an optional PC. */
const DECODED = /^\s*(?:\d+,)?([rwu]),(\d+),(\d+),(?:(\d+),\d+(?:,\d+)?|\d+)\s*$/i;

const isBinary = (head: Uint8Array): boolean =>
  headText(head.subarray(0, 4)) === MAGIC && head.subarray(5, 8).includes(0x0a);

/** Undefined for a packet that is left out. */
function kindOf(isWrite: boolean, flags: number, notes: ReadNotes): Kind | undefined {
  if (flags & (FLAG.prefetch | FLAG.uncacheable)) {
    notes.skip(flags & FLAG.prefetch ? "prefetches" : "uncacheable accesses");
    return undefined;
  }
  if (isWrite) return Kind.store;
  return flags & FLAG.fetch ? Kind.fetch : Kind.load;
}

async function* readBinary(
  input: Input,
  numbering: string | undefined,
  notes: ReadNotes,
): AsyncGenerator<ThreadBatch> {
  const reads = new Set([READ, ...(NUMBERINGS[numbering ?? ""]?.reads ?? [])]);
  const writes = new Set([WRITE, ...(NUMBERINGS[numbering ?? ""]?.writes ?? [])]);
  const messages = new Messages(input, MAGIC.length);
  const { low, high } = messages;
  const batch = new BatchBuilder();

  function addPacket(): void {
    if ((messages.present & REQUIRED_FIELDS) !== REQUIRED_FIELDS)
      throw messages.error("a message is no packet");
    if (low[PACKET.size] > MAX_SIZE) throw messages.error(`a packet's size is over ${MAX_SIZE} bytes`);
    const command = low[PACKET.command];
    if (reads.has(command) || writes.has(command)) {
      const kind = kindOf(writes.has(command), low[PACKET.flags], notes);
      if (kind !== undefined) batch.add(kind, low[PACKET.address], high[PACKET.address], low[PACKET.size], 0);
    } else if (numbering) notes.skip("packets that neither read nor write");
    else notes.skip("packets with other commands than read and write, which gem5:numbering=YEAR can map");
  }

  let isHeader = true;
  for await (const _ of messages.refills()) {
    while (messages.next()) {
      if (!isHeader) addPacket();
      else if (messages.present & (1 << WINDOW_FIELD)) {
        throw messages.error(
          "this is gem5's elastic dependency trace",
          "Give a packet trace, such as the fetch trace beside it",
        );
      }
      isHeader = false;
      if (batch.room > 0) continue;
      yield batch;
      batch.clear();
    }
  }
  yield batch;
}

function readDecoded(input: Input, notes: ReadNotes): AsyncIterable<ThreadBatch> {
  function parse(text: string, lines: Lines): void {
    const [, command, address, size, flags = "0"] = DECODED.exec(text) ?? [];
    if (!command) lines.takeOther(text, "gem5", "r,4096,64,0,1000");
    else if (/u/i.test(command)) notes.skip("packets with other commands than read and write");
    else {
      const kind = kindOf(/w/i.test(command), Number(BigInt.asUintN(32, BigInt(flags.slice(-32)))), notes);
      if (kind !== undefined) lines.addNumber(kind, address, Number(size));
    }
  }
  return readLines(input, notes, { parse, unfinished: /^(?:\d+,)?[rwu](?:,\d+){0,2},?$/ });
}

export const gem5: TraceFormat = {
  name: "gem5",
  summary: "gem5's packet traces, binary or decoded to text",
  addresses: "physical",
  options: {
    numbering: field
      .choice(Object.keys(NUMBERINGS))
      .optional()
      .describe(
        "The latest of these years that is not after your gem5's, to map commands other than read and write",
      ),
  },
  detect: (head) => (isBinary(head) ? "certain" : matchLines(headLines(head), DECODED)),

  read(input, { numbering }, notes) {
    if (!isBinary(input.head)) return readDecoded(input, notes);
    if (new Set(headText(input.head).match(/\bcpus?\d+(?=\.)/g)).size > 1) {
      notes.warn("Its header names several CPUs, whose packets are replayed as one thread.");
    }
    return readBinary(input, numbering as string | undefined, notes);
  },
};
