// The fast path for CSV: accesses in plain rows, parsed as bytes. It declines any row that it is not sure of.
import { decodeText } from "../../../base/text.js";
import { Kind, MAX_GAP, MAX_SIZE } from "../../batch.js";
import { BLANKS, MIXED } from "../../parsing/csv-dialect.js";
import { LINE_RECORDS, type Lines } from "../../parsing/lines.js";
import type { Rows } from "./csv-rows.js";

const [LINE_FEED, CARRIAGE_RETURN, TAB, SPACE, QUOTE, HASH, ZERO, LETTER_X] = Buffer.from('\n\r\t "#0x');
const NO_DIGIT = 255;
const DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const digit = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? NO_DIGIT : digit;
});
/** So many decimal digits are always below 2^53. */
const SAFE_DIGITS = 15;

const EMPTY_WORD = 0;

/** What a byte is, in a line whose cells are parted by blanks. */
const [IN_CELL, BLANK, MARK, LINE_END, UNSURE] = [0, 1, 2, 3, 4];

function byteClasses(delimiter: string): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => {
    if (byte === SPACE || byte === TAB || byte === CARRIAGE_RETURN) return BLANK;
    if (byte === LINE_FEED) return LINE_END;
    if (byte === QUOTE || byte < SPACE || byte > 126) return UNSURE;
    return delimiter.includes(String.fromCharCode(byte)) ? MARK : IN_CELL;
  });
}

/** Numbers the different texts of a column, so that each is decoded only once. */
class Words {
  readonly texts: string[] = [""];
  private readonly bytes: Uint8Array[] = [new Uint8Array(0)];
  private readonly byHash = new Map([[0, EMPTY_WORD]]);

  /** Returns -1 if another text has the same hash. */
  find(text: Buffer, start: number, end: number): number {
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 131) + text[at]) & 0x3fffffff;
    const known = this.byHash.get(hash);
    if (known === undefined) {
      this.byHash.set(hash, this.texts.length);
      this.bytes.push(new Uint8Array(text.subarray(start, end)));
      return this.texts.push(decodeText(text.subarray(start, end)).trim()) - 1;
    }
    const bytes = this.bytes[known];
    if (bytes.length !== end - start) return -1;
    for (let at = start; at < end; at++) if (bytes[at - start] !== text[at]) return -1;
    return known;
  }
}

export class PlainRows {
  private readonly delimiter: number;
  /** Undefined unless blanks part the cells. */
  private readonly classes: Uint8Array | undefined;
  private readonly hasHexCounts: boolean;
  /** Where each cell of the current row starts and ends, without quotes and spaces. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly words = new Words();
  private readonly kindOfWord: (number | undefined)[] = [];
  /** By the word for the process, then that for the thread. */
  private readonly threadOfWords: number[][] = [];
  /** The low and high word of the current row's address. */
  private readonly address = new Uint32Array(2);

  constructor(private readonly rows: Rows) {
    const { delimiter } = rows.header;
    this.delimiter = delimiter.charCodeAt(0);
    this.classes = delimiter === BLANKS || delimiter === MIXED ? byteClasses(delimiter) : undefined;
    this.hasHexCounts = rows.isHex("size") || rows.isHex("gap");
    this.starts = new Int32Array(rows.header.headings.length);
    this.ends = new Int32Array(rows.header.headings.length);
  }

  parse(text: Buffer, start: number, end: number, lines: Lines): number {
    const { batch } = lines;
    const { classes } = this;
    const { columns, hasHashRecords } = this.rows.header;
    if (this.hasHexCounts) return start;
    const owners = this.rows.ownersFor(lines);
    let at = start;
    while (at < end && batch.room >= LINE_RECORDS) {
      const next = classes ? this.findSpacedCells(text, at, classes) : this.findCells(text, at);
      if (next < 0 || (text[this.starts[0]] === HASH && !hasHashRecords)) break;
      if (!this.parseAddress(text, columns.address)) break;
      const size = this.decimal(text, columns.size);
      const gap = this.decimal(text, columns.gap);
      const kind = this.kind(text, columns.kind);
      if (size < 0 || size > MAX_SIZE || gap < 0 || gap > MAX_GAP || kind < 0 || kind > Kind.fetch) break;
      const thread = this.thread(text, columns.thread, columns.process);
      if (thread < 0) break;
      owners[batch.length] = thread;
      batch.add(kind, this.address[0], this.address[1], size, gap);
      lines.number++;
      at = next;
    }
    return at;
  }

  /** Returns where the next row starts, or -1 unless the row has the header's cells, with quotes only around them. */
  private findCells(text: Buffer, start: number): number {
    const { delimiter, starts, ends } = this;
    let at = start;
    for (let cell = 0; cell < starts.length; cell++) {
      const quoted = text[at] === QUOTE;
      if (quoted) at++;
      while (text[at] === SPACE) at++;
      starts[cell] = at;
      let byte = text[at];
      while (byte !== delimiter && byte !== QUOTE && byte !== LINE_FEED && byte !== CARRIAGE_RETURN)
        byte = text[++at];
      let end = at;
      while (end > starts[cell] && text[end - 1] === SPACE) end--;
      ends[cell] = end;
      if (quoted && text[at++] !== QUOTE) return -1;
      if (cell < starts.length - 1 && text[at++] !== delimiter) return -1;
    }
    if (text[at] === CARRIAGE_RETURN) at++;
    return text[at] === LINE_FEED ? at + 1 : -1;
  }

  /** As `findCells`, for cells that are parted by blanks and at most one mark. */
  private findSpacedCells(text: Buffer, start: number, classes: Uint8Array): number {
    const { starts, ends } = this;
    let at = start;
    for (let cell = 0; cell < starts.length; cell++) {
      while (classes[text[at]] === BLANK) at++;
      if (cell > 0 && classes[text[at]] === MARK) at++;
      while (classes[text[at]] === BLANK) at++;
      starts[cell] = at;
      while (classes[text[at]] === IN_CELL) at++;
      ends[cell] = at;
      if (at === starts[cell]) return -1;
    }
    while (classes[text[at]] === BLANK) at++;
    return classes[text[at]] === LINE_END ? at + 1 : -1;
  }

  private parseAddress(text: Buffer, column: number): boolean {
    let at = this.starts[column];
    const end = this.ends[column];
    if (text[at] === ZERO && (text[at + 1] | 0x20) === LETTER_X) at += 2;
    else if (this.rows.radix !== "hex") {
      const value = this.rows.radix === "decimal" && at < end ? this.decimal(text, column) : -1;
      this.address[0] = value;
      this.address[1] = value / 2 ** 32;
      return value >= 0;
    }
    if (at >= end || end - at > 16) return false;
    let low = 0;
    let high = 0;
    for (; at < end; at++) {
      const digit = DIGITS[text[at]];
      if (digit === NO_DIGIT) return false;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.address[0] = low;
    this.address[1] = high;
    return true;
  }

  /** 0 for an empty or absent cell, and -1 for anything but a short number. */
  private decimal(text: Buffer, column: number): number {
    if (column < 0) return 0;
    if (this.ends[column] - this.starts[column] > SAFE_DIGITS) return -1;
    let value = 0;
    for (let at = this.starts[column]; at < this.ends[column]; at++) {
      const digit = DIGITS[text[at]];
      if (digit > 9) return -1;
      value = 10 * value + digit;
    }
    return value;
  }

  private word(text: Buffer, column: number): number {
    return column < 0 ? EMPTY_WORD : this.words.find(text, this.starts[column], this.ends[column]);
  }

  private kind(text: Buffer, column: number): number {
    if (column < 0) return Kind.load;
    const word = this.word(text, column);
    if (word < 0) return -1;
    this.kindOfWord[word] ??= this.rows.kindOf(this.words.texts[word]);
    return this.kindOfWord[word] ?? -1;
  }

  private thread(text: Buffer, threadColumn: number, processColumn: number): number {
    const thread = this.word(text, threadColumn);
    const process = this.word(text, processColumn);
    if (thread < 0 || process < 0) return -1;
    this.threadOfWords[process] ??= [];
    this.threadOfWords[process][thread] ??= this.rows.threadOf(
      this.words.texts[thread],
      this.words.texts[process],
    );
    return this.threadOfWords[process][thread];
  }
}
