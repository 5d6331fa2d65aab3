import { appendFileSync, constants, createReadStream, openSync, type Stats } from "node:fs";
import { Socket } from "node:net";
import { addAbortSignal, type Readable } from "node:stream";
import { InputError } from "../../base/errors.js";
import { explainScratchError } from "../../base/scratch.js";
import { type ByteFile, type ReadRequest, readFrom } from "./file.js";
import type { Workspace } from "./workspace.js";

/** Copies a stream to a temporary file as far as it is asked for, so that it can be read many times. */
export class Spool implements ByteFile {
  readonly path: string;
  knownSize: number | null = null;
  private stored = 0;
  private storing = Promise.resolve();
  private readonly chunks: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>, workspace: Workspace) {
    this.chunks = chunks[Symbol.asyncIterator]();
    this.path = workspace.scratchPath();
    this.append(new Uint8Array(0));
  }

  async size(): Promise<number> {
    await this.storeUpTo(Number.POSITIVE_INFINITY);
    return this.stored;
  }

  async read(...requests: ReadRequest[]): Promise<number> {
    const end = Math.max(...requests.map(({ position, into }) => position + into.length));
    if (end > this.stored) await this.storeUpTo(end);
    return readFrom(this.path, requests);
  }

  private append(bytes: Uint8Array): void {
    try {
      appendFileSync(this.path, bytes);
    } catch (error) {
      throw explainScratchError(error);
    }
    this.stored += bytes.length;
  }

  /** Callers queue up. After a failure all of them fail, so that none takes it for the end. */
  private storeUpTo(end: number): Promise<void> {
    this.storing = this.storing.then(async () => {
      while (this.knownSize === null && this.stored < end) {
        const next = await this.chunks.next();
        if (next.done) this.knownSize = this.stored;
        else this.append(next.value);
      }
    });
    return this.storing;
  }
}

/** Standard input if `path` is `-`, or else a named pipe or a device. */
export function spoolPipe(path: string, stats: Stats | undefined, workspace: Workspace): Spool {
  const stream = openPipe(path, stats);
  // The reader hears of errors through the iterator.
  stream.on("error", () => {});
  if (workspace.signal) addAbortSignal(workspace.signal, stream);
  workspace.onClose(() => stream.destroy());
  return new Spool(stream, workspace);
}

let standardInputTaken = false;

/** Two readers would each get some of its bytes. */
function takeStandardInput(): Readable {
  if (standardInputTaken)
    throw new InputError("standard input is named twice", "Save it to a file, and name that");
  standardInputTaken = true;
  return process.stdin;
}

function openPipe(path: string, stats: Stats | undefined): Readable {
  if (path === "-" || path === "/dev/stdin") return takeStandardInput();
  if (process.platform !== "linux" || !stats?.isFIFO()) return createReadStream(path);
  // Unlike a blocking read, a socket's can be given up while the writer is silent.
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return new Socket({ fd, readable: true, writable: false });
}
