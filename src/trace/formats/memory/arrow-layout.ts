// What the reader and the writer of the project's own trace format agree on. docs/formats.md describes it.
import * as z from "zod";
import { RANGE_KINDS } from "../../program.js";
import { BLOCK_RECORDS, padded } from "../../reading/blocks.js";
import { MAX_THREADS } from "../../reading/regroup.js";

export const MAGIC = "ARROW1";
export const TRACE_VERSION = 1;

/** In the schema's metadata. */
export const VERSION_KEY = "regionsim.trace_version";
/** In the metadata of the last record batch, which has no rows: only then are the threads known. */
export const PROGRAM_KEY = "regionsim.program";

/** A record batch's body is its thread column, then a block. */
export const threadColumnBytes = (length: number): number => padded(2 * length);

const address = z.string().regex(/^0x[0-9a-f]{1,17}$/);

export const storedProgram = z.object({
  addresses: z.enum(["virtual", "physical", "filtered", "unknown"]),
  cpi: z.number().positive().optional(),
  mlp: z.number().positive().optional(),
  ranges: z.array(z.object({ kind: z.enum(RANGE_KINDS), start: address, end: address })).optional(),
  threads: z.array(z.object({ name: z.string(), process: z.int().nonnegative() })).max(MAX_THREADS),
  /** The thread and the rows of each record batch but the last. */
  batches: z.array(z.tuple([z.int().nonnegative(), z.int().min(1).max(BLOCK_RECORDS)])),
});

export type StoredProgram = z.infer<typeof storedProgram>;

export const isArrowFile = (head: Uint8Array): boolean =>
  Buffer.from(head.subarray(0, 6)).toString() === MAGIC;

export const isArrowTrace = (head: Uint8Array): boolean =>
  isArrowFile(head) && Buffer.from(head).includes(VERSION_KEY);
