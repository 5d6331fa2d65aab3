// A column is declared once. The type of its rows, its Arrow field, its docs and its titles follow from that.

export type ColumnType = "text" | "integer" | "real" | "boolean";

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
  readonly summary: string;
  /** Such as "s" or "1/s"; none for counts and ratios. */
  readonly unit?: string;
  /**
   * How it aggregates. A `key` says what a row is about, so it is never averaged. A `metric` gets a mean and
   * an interval over seeds in a sweep's summary. Any other number is averaged only if the user asks.
   */
  readonly role?: "key" | "metric";
  readonly mayBeNull?: true;
}

export function column<const Name extends string, const Type extends ColumnType>(
  name: Name,
  type: Type,
  summary: string,
  unit?: string,
): Column & { readonly name: Name; readonly type: Type } {
  return { name, type, summary, unit };
}

export const key = <Declared extends Column>(declared: Declared): Declared => ({ ...declared, role: "key" });

export const metric = <Declared extends Column>(declared: Declared): Declared => ({
  ...declared,
  role: "metric",
});

/** For a value that does not always apply. */
export function orNull<Declared extends Column>(declared: Declared): Declared & { readonly mayBeNull: true } {
  return { ...declared, mayBeNull: true };
}

type ValueOf<Declared extends Column> =
  | { text: string; integer: number; real: number; boolean: boolean }[Declared["type"]]
  | (Declared extends { readonly mayBeNull: true } ? null : never);

export type RowOf<Columns extends readonly Column[]> = {
  readonly [Declared in Columns[number] as Declared["name"]]: ValueOf<Declared>;
};

/** A column that brings the rule for its own value. */
export function derived<Declared extends Column, Source>(
  declared: Declared,
  from: (source: Source) => ValueOf<Declared>,
): Declared & { from(source: Source): ValueOf<Declared> } {
  return { ...declared, from };
}

export function rowFrom<Source, Columns extends readonly (Column & { from(source: Source): unknown })[]>(
  columns: Columns,
  source: Source,
): RowOf<Columns> {
  return Object.fromEntries(columns.map(({ name, from }) => [name, from(source)])) as RowOf<Columns>;
}

/** A ratio that does not apply is null. */
export function ratio(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}
