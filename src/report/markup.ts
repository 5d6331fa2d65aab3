// Text on its way into SVG or HTML.

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** XML has no way to write control characters or half a surrogate pair. */
export function escapeMarkup(text: string): string {
  return text.replace(
    /[&<>"]|(?![\n\t])[\p{Cc}\p{Cs}\ufffe\uffff]/gu,
    (found) => ENTITIES[found] ?? "\ufffd",
  );
}

const grouped = new Intl.NumberFormat("en-US", { maximumFractionDigits: 20 });

/** Rounds to `digits` significant ones, but never within the whole part. */
export function formatNumber(value: number, digits = 4): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e15)) return Number(value.toPrecision(digits)).toExponential();
  return grouped.format(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)) + 0);
}
