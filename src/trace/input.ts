/** The bytes of a trace: decompressed, and if they are text, as UTF-8 without a byte-order mark. */
export interface Input {
  /** For messages. */
  readonly name: string;
  /** Up to the first 64 KiB, for detection. */
  readonly head: Uint8Array;
  /** All bytes from the start, at every call. Chunks are cut anywhere, and valid until the next is asked for. */
  chunks(): AsyncIterable<Uint8Array>;
}

/** How well a format's layout fits the start of an input. Two that are equally likely need the user's word. */
export type Match = "certain" | "possible" | "no";

/** Takes what a reader leaves out or doubts, so that nothing is dropped in silence. */
export interface ReadNotes {
  /** `reason` is a plural noun phrase, such as "lines that are not records". */
  skip(reason: string, count?: number): void;
  warn(message: string): void;
  /** @internal Counts an access of no stated kind to this 4 KiB page, which the reader passes on as a load. */
  miscellaneous(page: number): void;
}

/** Streams hold on to what they are given, and an input's chunks are soon overwritten. */
export async function* copies(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}
