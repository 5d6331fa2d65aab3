import { type ByteFile, fileChunks, type Reading } from "./file.js";

/** Reads a file from front to back in pieces of the caller's choosing, as a format made of frames needs. */
export class ByteReader {
  private readonly chunks: AsyncGenerator<Uint8Array>;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(file: ByteFile, reading: Reading) {
    this.chunks = fileChunks(file, { ...reading, chunkBytes: reading.chunkBytes / 4 });
  }

  async isAtEnd(): Promise<boolean> {
    if (this.rest.length === 0) this.rest = (await this.chunks.next()).value ?? this.rest;
    return this.rest.length === 0;
  }

  /** The next `count` bytes, in a buffer of their own. The caller must have bounded `count`. */
  async take(count: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(count);
    for (let filled = 0; filled < count; ) {
      const piece = await this.next(count - filled);
      bytes.set(piece, filled);
      filled += piece.length;
    }
    return bytes;
  }

  async uint32(): Promise<number> {
    return (await this.take(4)).readUInt32LE();
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0; ) left -= (await this.next(left)).length;
  }

  async close(): Promise<void> {
    await this.chunks.return(undefined);
  }

  private async next(most: number): Promise<Uint8Array> {
    if (await this.isAtEnd()) throw new Error("it ends within a frame");
    const piece = this.rest.subarray(0, most);
    this.rest = this.rest.subarray(piece.length);
    return piece;
  }
}
