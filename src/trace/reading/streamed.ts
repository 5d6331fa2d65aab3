// Turns a format that is read from front to back into threads that can be read side by side.
import type { Batch } from "../batch.js";
import type { Source } from "../bytes/source.js";
import { Spool } from "../bytes/spool.js";
import type { Workspace } from "../bytes/workspace.js";
import { declaredBy } from "../declared.js";
import {
  type Contents,
  MAIN_THREAD,
  type Opening,
  type ThreadBatch,
  type ThreadReader,
  type TraceFacts,
  type TraceFormat,
} from "../format.js";
import { type Block, blockThreads, encodeBlock } from "./blocks.js";
import { Regrouper } from "./regroup.js";
import { isWorthAThread } from "./spare-core.js";

export async function openStreamed(
  format: TraceFormat,
  source: Source,
  { options, notes, workspace }: Opening,
): Promise<Contents> {
  const facts: TraceFacts = {
    ...(await declaredBy(format, source, options)),
    addresses: format.addresses ?? "unknown",
  };
  if (format.hasThreads?.(source.head, options)) {
    const batches = format.read(source.input(), options, notes);
    return { ...facts, threads: await splitThreads(batches, source.name, workspace) };
  }
  const read: ThreadReader["read"] = (passNotes, onProgress) =>
    oneThread(format.read(source.input(onProgress), options, passNotes), format.name);
  const isLong = isWorthAThread(source, format.isCheap);
  return { ...facts, threads: [{ name: MAIN_THREAD, process: 0, weight: 1, isWorthAThread: isLong, read }] };
}

async function* oneThread(batches: AsyncIterable<ThreadBatch>, format: string): AsyncGenerator<Batch> {
  let first: Pick<ThreadBatch, "thread" | "process"> | undefined;
  for await (const batch of batches) {
    first ??= { thread: batch.thread, process: batch.process };
    if (batch.thread !== first.thread || batch.process !== first.process) {
      throw new Error(`the format ${format} names several threads, so its hasThreads must return true`);
    }
    yield batch;
  }
}

/** Reads interleaved threads once, into a temporary file from which each can be read at its own pace. */
export async function splitThreads(
  batches: AsyncIterable<ThreadBatch>,
  name: string,
  workspace: Workspace,
): Promise<ThreadReader[]> {
  const regrouper = new Regrouper(name);
  const blocks: Block[] = [];
  async function* encoded(): AsyncGenerator<Uint8Array> {
    let position = 0;
    for await (const [thread, batch] of regrouper.regroup(batches)) {
      const bytes = encodeBlock(batch);
      blocks.push({ thread, position, length: batch.length });
      position += bytes.length;
      yield bytes;
    }
  }
  const spool = new Spool(encoded(), workspace);
  await spool.size();
  return blockThreads(spool, regrouper.threads, blocks, () => workspace.signal?.throwIfAborted());
}
