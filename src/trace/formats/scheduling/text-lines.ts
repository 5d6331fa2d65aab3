// Scheduling text is read as Latin-1, a character a byte, because task names need not be valid UTF-8.
import type { Location } from "../../../base/errors.js";
import { decodeText } from "../../../base/text.js";
import type { Input } from "../../input.js";
import { lineTooLong, MAX_LINE_BYTES } from "../../parsing/lines.js";

/** Linux cuts a name at this length, even in the middle of a character. */
const KERNEL_NAME_BYTES = 15;

export function decodeName(raw: string): string {
  const bytes = Buffer.from(raw, "latin1");
  if (bytes.length === KERNEL_NAME_BYTES) {
    const whole = new TextDecoder().decode(bytes, { stream: true });
    if (!whole.includes("\ufffd")) return whole;
  }
  return decodeText(bytes);
}

export class TextLines {
  /** The number of the current line, from 1. */
  number = 0;

  /** With `cutLongLines`, only the start of a line over the limit is kept; otherwise it is an error. */
  constructor(
    private readonly input: Input,
    private readonly cutLongLines: boolean = false,
  ) {}

  readonly where = (): Location => ({ file: this.input.name, line: this.number });

  /** Visits every line that is not blank. */
  async read(visit: (line: string) => void): Promise<void> {
    let rest = "";
    for await (const chunk of this.input.chunks()) {
      const lines = Buffer.from(chunk).toString("latin1").split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() as string;
      for (const line of lines) this.take(line, visit);
      rest = this.bounded(rest, this.number + 1);
    }
    this.take(rest, visit);
  }

  private take(text: string, visit: (line: string) => void): void {
    const line = this.bounded(text, ++this.number);
    if (/\S/.test(line)) visit(line.endsWith("\r") ? line.slice(0, -1) : line);
  }

  private bounded(text: string, line: number): string {
    if (text.length <= MAX_LINE_BYTES) return text;
    if (this.cutLongLines) return text.slice(0, MAX_LINE_BYTES);
    throw lineTooLong(this.input.name, line);
  }
}
