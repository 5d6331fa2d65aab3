// What an axis sets in a scenario, and how an error in the result is traced to the line that the user wrote.
import type { InputError } from "../base/errors.js";
import { Origin, type Path } from "../base/origin.js";

export interface Edit {
  readonly path: string;
  /** Null removes the key. */
  readonly value: unknown;
  readonly pathOrigin: Origin;
  readonly valueOrigin: Origin;
}

/** An edit, and one place in the scenario that it set. A path with `*` sets several. */
export interface Change {
  readonly edit: Edit;
  readonly place: Path;
}

export const startsWith = (path: Path, start: Path): boolean =>
  start.every((key, index) => key === path[index]);

/** Blames a fault in the edited scenario on the line of the grid, or of the scenario, that caused it. */
export class EditedOrigin extends Origin {
  constructor(
    private readonly base: Origin,
    private readonly changes: readonly Change[],
    private readonly place: Path = [],
    /** When a scheduler is planned alone it has index 0. This is its real index in the scenario's list. */
    private readonly firstScheduler = 0,
  ) {
    super(base.file);
  }

  override at(...keys: Path): Origin {
    const place = [...this.place, ...keys];
    if (this.place.length < 2 && place[0] === "schedulers" && typeof place[1] === "number")
      place[1] += this.firstScheduler;
    return new EditedOrigin(this.base, this.changes, place, this.firstScheduler);
  }

  override error(problem: string, remedy: string): InputError {
    const within = this.changes.findLast(({ place }) => startsWith(this.place, place));
    if (within) {
      const rest = this.place.slice(within.place.length);
      const misspelt = rest.length === 0 && problem.startsWith("unknown key");
      return (misspelt ? within.edit.pathOrigin : within.edit.valueOrigin.at(...rest)).error(problem, remedy);
    }
    const below = this.changes.findLast(({ place }) => startsWith(place, this.place));
    return (below?.edit.pathOrigin ?? this.base.at(...this.place)).error(problem, remedy);
  }
}
