// Text as editors save it becomes UTF-8 with line feeds, so that parsers can work on bytes.
import { utf16Encoding } from "../../base/text.js";

type Chunks = AsyncIterable<Uint8Array>;

const SAMPLE_BYTES = 4096;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** A binary trace can start with a byte-order mark by chance, but is then full of control characters. */
function isText(sample: string): boolean {
  const codes = Array.from(sample, (character) => character.charCodeAt(0));
  if (codes.some((code) => code < 7 || (code > 13 && code < 26))) return false;
  return 2 * codes.filter((code) => code < 127).length >= codes.length;
}

/** What turns data that starts with `head` into plain UTF-8, or undefined if it is that already, or binary. */
export function textCleaner(head: Uint8Array): ((chunks: Chunks) => Chunks) | undefined {
  const utf16 = utf16Encoding(head);
  const sample = new TextDecoder(utf16 ?? "utf-8").decode(head.subarray(0, SAMPLE_BYTES), { stream: true });
  const marked = head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf;
  const returnsOnly = sample.includes("\r") && !sample.includes("\n");
  if (!(utf16 || marked || returnsOnly) || !isText(sample)) return undefined;
  return (chunks) => {
    const utf8 = utf16 ? transcode(chunks, utf16) : withoutFirst(chunks, marked ? 3 : 0);
    return returnsOnly ? withLineFeeds(utf8) : utf8;
  };
}

async function* transcode(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

async function* withoutFirst(chunks: Chunks, bytes: number): Chunks {
  let left = bytes;
  for await (const chunk of chunks) {
    yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}

async function* withLineFeeds(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield chunk.map((byte) => (byte === CARRIAGE_RETURN ? LINE_FEED : byte));
}
