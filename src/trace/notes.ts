import type { ReadNotes } from "./input.js";

/** Collects what readers leave out or doubt. A part that is read again is not counted again. */
export class NoteBook {
  private readonly totals = new Map<string, number>();
  private readonly messages = new Set<string>();

  skipped(): ReadonlyMap<string, number> {
    return new Map(this.totals);
  }

  warnings(): readonly string[] {
    return [...this.messages];
  }

  /** For one part of a trace: gives the notes for each of its readings, of which the furthest counts. */
  part(): () => ReadNotes {
    const furthest = new Map<string, number>();
    return () => {
      const seen = new Map<string, number>();
      return {
        warn: (message) => void this.messages.add(message),
        skip: (reason, count = 1) => {
          const now = (seen.get(reason) ?? 0) + count;
          const unheard = now - (furthest.get(reason) ?? 0);
          seen.set(reason, now);
          if (unheard <= 0) return;
          furthest.set(reason, now);
          this.totals.set(reason, (this.totals.get(reason) ?? 0) + unheard);
        },
      };
    };
  }
}
