// A spreadsheet runs text that starts with = + - or @ as a formula, even within quotes, but not after an apostrophe.

/** A user's text as one cell. Empty text is quoted, which tells it from no value. */
export function csvCell(text: string): string {
  const inert = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return inert === "" || /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A cell's text without the apostrophe that `csvCell` gave it. */
export function unguarded(cell: string): string {
  return cell.replace(/^'(?=\s*[=+\-@])/, "");
}
