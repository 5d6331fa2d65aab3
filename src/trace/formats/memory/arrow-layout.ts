// What the reader and the writer of the project's own trace format agree on. docs/trace-format.md describes it.
import * as z from "zod";
import { InputError } from "../../../base/errors.js";
import { RANGE_KINDS } from "../../program.js";
import { BLOCK_RECORDS, padded } from "../../reading/blocks.js";
import { MAX_THREADS } from "../../reading/regroup.js";
import type { FileBlock } from "./arrow-metadata.js";

export const MAGIC = "ARROW1";
/** The newest that is read. Version 2 is compressed; a trace that is not stays at version 1. */
export const TRACE_VERSION = 2;

/** In the schema's metadata. */
export const VERSION_KEY = "regionsim.trace_version";
/** In the metadata of the last record batch, which has no rows: only then are the threads known. */
export const PROGRAM_KEY = "regionsim.program";
/** Beside it, in a recording. */
export const NAMES_KEY = "regionsim.names";

/** In version 1, a record batch's body is its thread column, then a block. */
export const threadColumnBytes = (length: number): number => padded(2 * length);

const count = z.int().nonnegative();
const address = z.string().regex(/^0x[0-9a-f]{1,17}$/);

export const storedProgram = z.object({
  addresses: z.enum(["virtual", "physical", "filtered", "unknown"]),
  cpi: z.number().positive().optional(),
  mlp: z.number().positive().optional(),
  mlpWithPrefetcher: z.number().positive().optional(),
  ranges: z
    .array(z.object({ kind: z.enum(RANGE_KINDS), start: address, end: address, process: count.optional() }))
    .optional(),
  threads: z
    .array(z.object({ name: z.string(), process: count, instructions: z.number().nonnegative().optional() }))
    .max(MAX_THREADS),
  /** Present if the trace is filtered, and then it has the packed columns. */
  filter: z
    .object({
      lineBytes: count,
      dataLines: count,
      codeLines: count,
      periodInstructions: count,
      fetches: count,
      loads: count,
      stores: count,
      imputed: z.boolean().optional(),
    })
    .optional(),
  /** The thread and the rows of each record batch but the last. */
  batches: z.array(z.tuple([z.int().nonnegative(), z.int().min(1).max(BLOCK_RECORDS)])),
});

export type StoredProgram = z.infer<typeof storedProgram>;

/** A record batch's place in the file, with what the list of batches says of it. */
export interface StoredBatch extends FileBlock {
  readonly thread: number;
  readonly length: number;
}

export function damaged(what: string, file: string, offset?: number): InputError {
  return new InputError(`the trace is damaged: ${what}`, "Copy or write it again", { file, offset });
}

export const isArrowFile = (head: Uint8Array): boolean =>
  Buffer.from(head.subarray(0, 6)).toString() === MAGIC;

export const isArrowTrace = (head: Uint8Array): boolean =>
  isArrowFile(head) && Buffer.from(head).includes(VERSION_KEY);
