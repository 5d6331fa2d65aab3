import type { ReadNotes } from "./input.js";

/** What is counted: a reason for skipping, or null for miscellaneous records. */
type Topic = string | null;

/** Collects what readers leave out or doubt. A part that is read again is not counted again. */
export class NoteBook {
  private readonly totals = new Map<Topic, number>();
  private readonly messages = new Set<string>();

  skipped(): ReadonlyMap<string, number> {
    return new Map([...this.totals].filter((entry): entry is [string, number] => entry[0] !== null));
  }

  miscellaneous(): number {
    return this.totals.get(null) ?? 0;
  }

  warnings(): readonly string[] {
    return [...this.messages];
  }

  /** For one part of a trace: gives the notes for each of its readings, of which the furthest counts. */
  part(): () => ReadNotes {
    const furthest = new Map<Topic, number>();
    return () => {
      const seen = new Map<Topic, number>();
      const tally = (topic: Topic, count = 1): void => {
        const now = (seen.get(topic) ?? 0) + count;
        const unheard = now - (furthest.get(topic) ?? 0);
        seen.set(topic, now);
        if (unheard <= 0) return;
        furthest.set(topic, now);
        this.totals.set(topic, (this.totals.get(topic) ?? 0) + unheard);
      };
      return {
        warn: (message) => void this.messages.add(message),
        skip: tally,
        miscellaneous: () => tally(null),
      };
    };
  }
}
