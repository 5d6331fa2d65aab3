// Arithmetic on plain rows. Tables reach millions of rows, so nothing here spreads an array into arguments.

export function distinct<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Key[] {
  return [...new Set(items.map(keyOf))];
}

export function greatest(values: readonly number[], floor = Number.NEGATIVE_INFINITY): number {
  return values.reduce((most, value) => Math.max(most, value), floor);
}

export function least(values: readonly number[], ceiling = Number.POSITIVE_INFINITY): number {
  return values.reduce((fewest, value) => Math.min(fewest, value), ceiling);
}

/** The `count` keys whose items weigh most, in their first order. */
export function heaviest<T, Key>(
  items: readonly T[],
  keyOf: (item: T) => Key,
  weightOf: (item: T) => number,
  count: number,
): Set<Key> {
  const weights = new Map<Key, number>();
  for (const item of items) weights.set(keyOf(item), (weights.get(keyOf(item)) ?? 0) + weightOf(item));
  const kept = new Set(
    [...weights]
      .sort((a, b) => b[1] - a[1])
      .slice(0, count)
      .map(([key]) => key),
  );
  return new Set([...weights.keys()].filter((key) => kept.has(key)));
}

export function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  );
}
