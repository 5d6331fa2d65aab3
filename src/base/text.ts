/** The UTF-16 encoding that `head` marks, by a byte-order mark or by the zero bytes of ASCII text. */
export function utf16Encoding(head: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const start = head.subarray(0, 64);
  const isAsciiAt = (parity: number): boolean =>
    start.length >= 4 &&
    start.every((byte, at) => (at % 2 === parity ? byte >= 9 && byte < 127 : byte === 0));
  if (isAsciiAt(0)) return "utf-16le";
  return isAsciiAt(1) ? "utf-16be" : undefined;
}

/** Text as editors save it: UTF-8 or UTF-16, with or without a mark, and otherwise Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(utf16Encoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Streaming avoids a shortcut in Node 20 that reads this code page as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

/** Nothing marks a code page, so whoever keeps names from such text says this. */
export const CODE_PAGE_WARNING =
  "Names that are not UTF-8 are read as Windows-1252. If they look wrong, save the file as UTF-8.";

/** One word of a POSIX shell. */
export function shellWord(text: string): string {
  return /^[\w./:,+@-][\w./:,+@=%-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The start of some text from a file, fit for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text).replace(/[^ -~]/g, "?");
}

const MAX_NAMED = 3;

/** The first few, and a count of the rest. */
export function someNames(names: readonly string[]): string {
  const named = names.slice(0, MAX_NAMED).join(", ");
  return names.length > MAX_NAMED ? `${named} and ${names.length - MAX_NAMED} more` : named;
}
