// Scheduling text is read as Latin-1, a character a byte, because task names need not be valid UTF-8.
import { InputError, type Location } from "../../base/errors.js";
import { decodeText } from "../../base/text.js";
import { formatBytes, MIB } from "../../base/units.js";
import type { Input } from "../input.js";

const MAX_LINE_BYTES = MIB;
/** Linux cuts a name at this length, even in the middle of a character. */
const KERNEL_NAME_BYTES = 15;

export function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

export function headLines(head: Uint8Array): string[] {
  return latin1(head).split(/\r\n?|\n/);
}

export function decodeName(raw: string): string {
  const bytes = Buffer.from(raw, "latin1");
  if (bytes.length === KERNEL_NAME_BYTES) {
    const whole = new TextDecoder().decode(bytes, { stream: true });
    if (!whole.includes("\ufffd")) return whole;
  }
  return decodeText(bytes);
}

export class TextLines {
  private line = 0;

  /** With `cutLongLines`, only the start of a line over the limit is kept; otherwise it is an error. */
  constructor(
    private readonly input: Input,
    private readonly cutLongLines: boolean = false,
  ) {}

  readonly where = (): Location => ({ file: this.input.name, line: this.line });

  /** Visits every line that is not blank. */
  async read(visit: (line: string) => void): Promise<void> {
    let rest = "";
    let afterReturn = false;
    for await (const chunk of this.input.chunks()) {
      if (chunk.length === 0) continue;
      const text = latin1(afterReturn && chunk[0] === 0x0a ? chunk.subarray(1) : chunk);
      afterReturn = text.endsWith("\r");
      const lines = text.split(/\r\n?|\n/);
      lines[0] = rest + lines[0];
      rest = lines.pop() as string;
      for (const line of lines) this.take(line, visit);
      rest = this.bounded(rest, this.line + 1);
    }
    this.take(rest, visit);
  }

  private take(text: string, visit: (line: string) => void): void {
    const line = this.bounded(text, ++this.line);
    if (/\S/.test(line)) visit(line);
  }

  private bounded(text: string, line: number): string {
    if (text.length <= MAX_LINE_BYTES) return text;
    if (this.cutLongLines) return text.slice(0, MAX_LINE_BYTES);
    const problem = `the line is longer than ${formatBytes(MAX_LINE_BYTES)}`;
    throw new InputError(problem, "Check the file and its format", { file: this.input.name, line });
  }
}
