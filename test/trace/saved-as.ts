/** The same text as editors, Windows and people save it. None of these changes what it says. */
export function savedAs(text) {
  return {
    "a byte-order mark": `\ufeff${text}`,
    "UTF-16": Buffer.from(`\ufeff${text}`, "utf16le"),
    "big-endian UTF-16": Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    CRLF: text.replaceAll("\n", "\r\n"),
    "carriage returns alone": text.replaceAll("\n", "\r"),
    "blank lines": `\n${text.replaceAll("\n", "\n \n")}`,
    "trailing spaces": text.replaceAll("\n", "  \n"),
    "no last line end": text.trimEnd(),
    "a title": `Recorded for assignment 2, on the small machine\n\n${text}`,
  };
}
