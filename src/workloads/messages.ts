// Threads that pass messages round a ring. Each line of a message is written on one CPU and read on another,
// so the threads gain from sharing a cache. The figures are assumptions; no real program was measured.
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { deriveSeed } from "../base/random.js";
import type { OptionsOf } from "../base/registry.js";
import { formatBytes, KIB, MIB } from "../base/units.js";
import { type Batch, Kind } from "../trace/batch.js";
import type { Thread } from "../trace/program.js";
import { type Access, Emitter } from "./emitter.js";
import { Layout, LINE_BYTES } from "./layout.js";
import { chase, skewed, stream } from "./patterns.js";
import { Permutation } from "./permutation.js";
import type { Workload } from "./workload.js";

const bytes = (): field.Field<number> => field.size({ min: LINE_BYTES, max: 32 * MIB });

const options = {
  threads: field
    .whole({ min: 2, max: 256 })
    .prefault(4)
    .describe("Threads, each of which writes to the next"),
  message: bytes().prefault("16KiB").describe("What a thread writes, and reads, in a round"),
  order: field
    .choice(["scattered", "sequential"])
    .prefault("scattered")
    .describe("The order of a message's lines; a prefetcher hides most of a sequential one's cost"),
  state: bytes().prefault("64KiB").describe("Data that each thread keeps to itself"),
  work: field.whole({ min: 1, max: 1e12 }).prefault(200_000).describe("Instructions of a thread in a round"),
  wait: field.flag().prefault(true).describe("Meet at a barrier after each round; without it, none blocks"),
  rounds: field.whole({ min: 1 }).optional().describe("Rounds to run; without it, there is no end"),
};

export const messages: Workload<OptionsOf<typeof options>> = {
  name: "messages",
  summary: "Threads that pass messages round a ring, and so gain from sharing a cache",
  options,
  create({ threads: count, message, order, state, work, wait, rounds = Number.POSITIVE_INFINITY }, seed) {
    const layout = new Layout();
    const code = layout.add("code", "code", 4 * KIB);
    // A mailbox has two halves: one is written while the last round's message is read from the other.
    const mailboxes = Array.from({ length: count }, (_, index) =>
      layout.add(`mailbox[${index}]`, "data", message, 2),
    );
    const lines = mailboxes[0].linesInPart;
    if (work < 2 * lines) {
      throw new InputError(
        `messages: ${work} instructions cannot write and read a message of ${formatBytes(message)}`,
        `Give work of at least ${2 * lines}, or a smaller message`,
      );
    }
    const rate = (1000 * lines) / work;
    const pattern =
      order === "sequential" ? stream(lines) : chase(new Permutation(lines, deriveSeed(seed, "order")));
    const threads = mailboxes.map((inbox, index): Thread => {
      const outbox = mailboxes[(index + 1) % count];
      const own = layout.add(`state[${index}]`, "data", state);
      const accesses: Access[] = [
        { structure: inbox, pattern, rate },
        { structure: outbox, pattern, rate, stores: 1 },
        { structure: own, pattern: skewed(own.linesInPart, 1), rate: 0.5, stores: 0.3 },
        { structure: code, pattern: skewed(code.linesInPart, 1), rate: 0.1 },
      ];
      function* open(): Generator<Batch> {
        const emitter = new Emitter(deriveSeed(seed, "thread", index));
        for (let round = 0; round < rounds; round++) {
          emitter.choosePart(outbox, round % 2);
          emitter.choosePart(inbox, (round + 1) % 2);
          yield* emitter.run(accesses, work);
          if (wait) yield* emitter.control(Kind.barrier, count);
        }
        yield* emitter.flush();
      }
      return { name: `messages-${index}`, open };
    });
    return {
      threads,
      cpi: 0.7,
      mlp: 2,
      ranges: layout.ranges,
      structures: layout.structures,
      endless: !Number.isFinite(rounds),
    };
  },
};
