// How each text format spells a record, and what it has no place for.
import { csvCell } from "../../base/csv-cell.js";
import { type Batch, Kind, valueAt } from "../batch.js";
import type { Thread } from "../program.js";
import type { TextBuffer } from "./text-buffer.js";

export interface TextLayout {
  /** Gaps, control records, unknown sizes and address spaces. */
  readonly holdsAllRecords: boolean;
  readonly holdsThreads: boolean;
  readonly header: string;
  /** The line that says whose records follow. */
  turn?(thread: number): string;
  /** What each of a thread's lines holds beside the record. */
  label?(thread: number): string;
  write(text: TextBuffer, batch: Batch, at: number, label: string): void;
}

const KIND_NAMES = Object.keys(Kind);
const LACKEY_STARTS = [" L ", " S ", "I  "];
const XDIN_STARTS = ["r ", "w ", "i "];

function csv(threads: readonly Thread[]): TextLayout {
  const hasProcesses = threads.some(({ process = 0 }) => process !== (threads[0].process ?? 0));
  const labels = threads.map(({ name, process = 0 }) =>
    Buffer.from(`${hasProcesses ? `${process},` : ""}${csvCell(name)},`).toString("latin1"),
  );
  return {
    holdsAllRecords: true,
    holdsThreads: true,
    header: `${hasProcesses ? "process," : ""}thread,kind,address,size,gap\n`,
    label: (thread) => labels[thread],
    write(text, batch, at, label) {
      text.add(label);
      text.add(KIND_NAMES[batch.kind[at]]);
      if (batch.kind[at] > Kind.fetch) {
        text.add(`,${valueAt(batch, at)}`);
      } else {
        text.add(",0x");
        text.addHex(batch.address[2 * at], batch.address[2 * at + 1]);
      }
      text.add(",");
      text.addDecimal(batch.size[at]);
      text.add(",");
      text.addDecimal(batch.gap[at]);
      text.add("\n");
    },
  };
}

function lackey(threads: readonly Thread[]): TextLayout {
  return {
    holdsAllRecords: false,
    holdsThreads: true,
    header: "",
    turn: (thread) =>
      threads.length > 1 ? `--1--   SCHED[${thread + 1}]:  acquired lock (regionsim)\n` : "",
    write(text, { kind, address, size }, at) {
      text.add(LACKEY_STARTS[kind[at]]);
      text.addHex(address[2 * at], address[2 * at + 1], 8);
      text.add(",");
      text.addDecimal(size[at] || 1);
      text.add("\n");
    },
  };
}

function xdin(): TextLayout {
  return {
    holdsAllRecords: false,
    holdsThreads: false,
    header: "",
    write(text, { kind, address, size }, at) {
      text.add(XDIN_STARTS[kind[at]]);
      text.addHex(address[2 * at], address[2 * at + 1]);
      text.add(" ");
      text.addHex(size[at] || 1);
      text.add("\n");
    },
  };
}

export const textLayouts = { csv, lackey, xdin } satisfies Record<
  string,
  (threads: readonly Thread[]) => TextLayout
>;
