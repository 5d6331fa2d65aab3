// xentrace's binary file: windows of one CPU's records each. Layout: xen/include/public/trace.h.
import { InputError, type Location } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { SECOND, US } from "../../../base/units.js";
import type { ReadNotes } from "../../input.js";
import type { Schedule, SchedulingFormat } from "../../scheduling/format.js";
import { ScheduleBuilder } from "../../scheduling/schedule-builder.js";
import { addRunstateChange, DEFAULT_CLOCK_HZ, RUNSTATES } from "./xen-runstates.js";

const WINDOW_HEADER = 0x2001f003;
const LOST_RECORDS = 0x1f001;
const RUNSTATE_CHANGE = 0x21001;
/** A VCPU keeps its CPU. The event reads as a change from running to running. */
const CONTINUE_RUNNING = 0x21002;
const RUNSTATE_MASK = 0x0ffffccf;
/** Logged at a switch, with the nanoseconds for which the outgoing VCPU ran. */
const SWITCH_OUTGOING = 0x2800e;
/** A shorter stay is too coarsely timed to estimate the clock's rate from. */
const MIN_SAMPLE_NS = 100 * US;
const MAX_SAMPLES = 10_000;

class XentraceReader {
  private readonly builder: ScheduleBuilder;
  /** Per CPU, in cycles from the file's first timestamp. */
  private readonly latest = new Map<number, number>();
  private readonly latestSwitch = new Map<number, number>();
  private readonly clockSamplesHz: number[] = [];
  private origin: [low: number, high: number] | undefined;
  private offset = 0;
  private windowEnd = 0;
  private cpu = 0;

  constructor(
    private readonly file: string,
    private readonly notes: ReadNotes,
  ) {
    this.builder = new ScheduleBuilder(notes, () => this.where());
  }

  /** Reads the whole records in `bytes`, and returns a copy of the rest. */
  feed(bytes: Buffer): Buffer {
    let at = 0;
    while (at + 4 <= bytes.length) {
      const header = bytes.readUInt32LE(at);
      const length = 4 + 8 * (header >>> 31) + 4 * ((header >>> 28) & 7);
      const opensWindow = this.offset === this.windowEnd;
      if (opensWindow ? header !== WINDOW_HEADER : this.offset + length > this.windowEnd) {
        const problem = opensWindow ? "no CPU's window starts here" : "a record overruns its window";
        throw new InputError(
          problem,
          "Check that xentrace wrote the file and that it is whole",
          this.where(),
        );
      }
      if (at + length > bytes.length) break;
      if (opensWindow) {
        this.cpu = bytes.readUInt32LE(at + 4);
        this.windowEnd = this.offset + length + bytes.readUInt32LE(at + 8);
      } else {
        this.readRecord(bytes, at, header);
      }
      at += length;
      this.offset += length;
    }
    return Buffer.from(bytes.subarray(at));
  }

  finish(unreadBytes: number, givenHz: number | undefined): Schedule {
    if (this.latest.size === 0) {
      throw new InputError("it holds no events", "Record with `xentrace -e 0x2f000`", { file: this.file });
    }
    if (unreadBytes > 0) this.notes.skip("records cut short");
    if (unreadBytes > 0 || this.offset < this.windowEnd) {
      this.notes.warn("The file ends in the middle of a window, as when xentrace is killed.");
    }
    return this.builder.finish(SECOND / (givenHz ?? this.guessClockHz()));
  }

  private readRecord(bytes: Buffer, at: number, header: number): void {
    const { cpu } = this;
    const timed = header >>> 31;
    if (timed) {
      const [low, high] = [bytes.readUInt32LE(at + 4), bytes.readUInt32LE(at + 8)];
      this.origin ??= [low, high];
      this.latest.set(cpu, (high - this.origin[1]) * 2 ** 32 + (low - this.origin[0]));
    }
    const time = this.latest.get(cpu);
    const event = header & 0x0fffffff;
    const words = (header >>> 28) & 7;
    const data = at + 4 + 8 * timed;
    if (event === LOST_RECORDS) {
      this.builder.lose(cpu);
      this.latestSwitch.delete(cpu);
    } else if ((event & RUNSTATE_MASK) !== RUNSTATE_CHANGE && event !== CONTINUE_RUNNING) {
      this.notes.skip("records other than runstate changes");
      if (event !== SWITCH_OUTGOING || words < 2 || time === undefined) return;
      // Xen 4.8 put the VCPU's number before the time.
      this.sampleClock(time, bytes.readUInt32LE(data + (words === 2 ? 4 : 8)));
    } else if (words === 0 || time === undefined) {
      this.notes.skip("runstate changes that could not be read");
    } else {
      const [vcpu, domain] = [bytes.readUInt16LE(data), bytes.readUInt16LE(data + 2)];
      const [from, to] = [RUNSTATES[(event >>> 8) & 3], RUNSTATES[(event >>> 4) & 3]];
      addRunstateChange(this.builder, { cpu, time, domain, vcpu, from, to });
    }
  }

  private sampleClock(time: number, ranNs: number): void {
    const cycles = time - (this.latestSwitch.get(this.cpu) ?? time);
    this.latestSwitch.set(this.cpu, time);
    if (cycles > 0 && ranNs >= MIN_SAMPLE_NS && this.clockSamplesHz.length < MAX_SAMPLES) {
      this.clockSamplesHz.push((cycles / ranNs) * SECOND);
    }
  }

  private guessClockHz(): number {
    const samples = this.clockSamplesHz.sort((a, b) => a - b);
    const estimateHz = Math.round(samples[samples.length >> 1] / 1e6) * 1e6;
    const clockHz = estimateHz || DEFAULT_CLOCK_HZ;
    const how = estimateHz
      ? "estimated from the run times that Xen logged"
      : "assumed, and scales every time";
    this.notes.warn(
      `The file does not hold the clock rate: ${clockHz / 1e9} GHz is ${how}. ` +
        "Set it with --input-format xentrace:clock=RATE.",
    );
    return clockHz;
  }

  private where(): Location {
    return { file: this.file, offset: this.offset };
  }
}

export const xentrace: SchedulingFormat = {
  name: "xentrace",
  summary: "the binary file that xentrace writes",
  options: { clock: field.frequency().optional().describe("the host's TSC rate; estimated if left out") },

  detect: (head) =>
    head.length >= 4 && Buffer.from(head).readUInt32LE() === WINDOW_HEADER ? "certain" : "no",

  async read(input, options, notes) {
    const reader = new XentraceReader(input.name, notes);
    let rest: Buffer = Buffer.alloc(0);
    for await (const chunk of input.chunks()) rest = reader.feed(Buffer.concat([rest, chunk]));
    return reader.finish(rest.length, options.clock as number | undefined);
  },
};
