import type { ReadNotes } from "../input.js";

/** What is counted: a reason for skipping, or the page of a miscellaneous record. */
type Topic = string | number;

/** Collects what readers leave out or doubt. A part that is read again is not counted again. */
export class NoteBook {
  private readonly totals = new Map<Topic, number>();
  private readonly messages = new Set<string>();

  skipped(): ReadonlyMap<string, number> {
    return new Map(
      [...this.totals].filter((entry): entry is [string, number] => typeof entry[0] === "string"),
    );
  }

  miscellaneous(): ReadonlyMap<number, number> {
    return new Map(
      [...this.totals].filter((entry): entry is [number, number] => typeof entry[0] === "number"),
    );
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
        miscellaneous: (page) => tally(page),
      };
    };
  }
}
