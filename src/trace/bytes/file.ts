// Files are opened for one read at a time, so a thousand streams need few descriptors, and none can leak.
import { closeSync, fstatSync, openSync, read, type Stats } from "node:fs";
import { promisify } from "node:util";
import { explainFileError, InputError } from "../../base/errors.js";

export interface ReadRequest {
  readonly position: number;
  readonly into: Uint8Array;
}

/** Bytes that can be read at any position, by many readers at once. */
export interface ByteFile {
  readonly path: string;
  /** Null while a pipe is still being filled. */
  readonly knownSize: number | null;
  /** Waits for the end of a pipe. From then on `path` holds all the bytes. */
  size(): Promise<number>;
  /** Returns the bytes read in all, which are fewer than asked for only at the end of the file. */
  read(...requests: ReadRequest[]): Promise<number>;
}

const MAX_OPEN_FILES = 4;
const readAt = promisify(read);
const waiting: (() => void)[] = [];
let openFiles = 0;

/** Runs `use`, which holds one descriptor, once it is its turn. */
export async function withDescriptor<T>(use: () => Promise<T>): Promise<T> {
  if (openFiles < MAX_OPEN_FILES) openFiles++;
  else await new Promise<void>((resume) => waiting.push(resume));
  try {
    return await use();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else openFiles--;
  }
}

async function fill(descriptor: number, { position, into }: ReadRequest): Promise<number> {
  let filled = 0;
  while (filled < into.length) {
    const { bytesRead } = await readAt(descriptor, into, filled, into.length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return filled;
}

export function readFrom(path: string, requests: ReadRequest[], expected?: Stats): Promise<number> {
  return withDescriptor(async () => {
    const descriptor = openSync(path, "r");
    try {
      if (expected) checkUnchanged(path, expected, fstatSync(descriptor));
      let total = 0;
      // Every read must be over before the descriptor is closed.
      for (const result of await Promise.allSettled(requests.map((request) => fill(descriptor, request)))) {
        if (result.status === "rejected") throw result.reason;
        total += result.value;
      }
      return total;
    } finally {
      closeSync(descriptor);
    }
  }).catch((error) => Promise.reject(explainFileError(error, path)));
}

/** Schedulers are comparable only if each is given the same records. */
function checkUnchanged(file: string, before: Stats, now: Stats): void {
  if (now.size === before.size && now.mtimeMs === before.mtimeMs) return;
  throw new InputError("it changed while it was being read", "Wait until it is fully written", { file });
}

export function diskFile(path: string, stats: Stats): ByteFile {
  return {
    path,
    knownSize: stats.size,
    size: async () => stats.size,
    read: (...requests) => readFrom(path, requests, stats),
  };
}

export async function readBytes(file: ByteFile, position: number, length: number): Promise<Uint8Array> {
  const into = new Uint8Array(length);
  return into.subarray(0, await file.read({ position, into }));
}

/**
 * Yields what `load` gives until that is undefined, with the next load running while the consumer works.
 * Loads take two buffers in turn: `buffer(bytes)` is the one that the consumer is not using.
 */
export async function* readAhead<T>(
  load: (buffer: (bytes: number) => Uint8Array) => Promise<T | undefined>,
): AsyncGenerator<T> {
  const buffers = [new Uint8Array(0), new Uint8Array(0)];
  const start = (): Promise<T | undefined> => {
    buffers.reverse();
    const loading = load((bytes) => {
      if (buffers[0].length < bytes) buffers[0] = new Uint8Array(bytes);
      return buffers[0].subarray(0, bytes);
    });
    // A failure is reported when its turn comes, or not at all if the consumer stops first.
    loading.catch(() => {});
    return loading;
  };
  let pending = start();
  try {
    for (let item = await pending; item !== undefined; item = await pending) {
      pending = start();
      yield item;
    }
  } finally {
    await pending.catch(() => {});
  }
}

/** How to read a file from front to back. */
export interface Reading {
  readonly chunkBytes: number;
  readonly signal?: AbortSignal;
  readonly onPosition?: (position: number) => void;
}

export async function* fileChunks(
  file: ByteFile,
  { chunkBytes, signal, onPosition }: Reading,
  start = 0,
  end: number = file.knownSize ?? Number.POSITIVE_INFINITY,
): AsyncGenerator<Uint8Array> {
  let requested = start;
  const load = async (buffer: (bytes: number) => Uint8Array): Promise<Uint8Array | undefined> => {
    signal?.throwIfAborted();
    if (requested >= end) return undefined;
    const into = buffer(Math.min(chunkBytes, end - requested));
    const length = await file.read({ position: requested, into });
    requested += length;
    return length > 0 ? into.subarray(0, length) : undefined;
  };
  let position = start;
  for await (const chunk of readAhead(load)) {
    yield chunk;
    position += chunk.length;
    onPosition?.(position);
  }
}
