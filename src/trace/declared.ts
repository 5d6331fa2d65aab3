// What a user's format or workload declares of its program. A wrong value here would give plausible wrong times.
import { InputError } from "../base/errors.js";
import { shown } from "../base/user-code.js";
import type { Source } from "./bytes/source.js";
import type { Declared, TraceFormat } from "./format.js";
import { type AddressRange, RANGE_KINDS } from "./program.js";

/** The same as for the keys of a scenario. */
const BOUNDS = { cpi: [0.01, 1000], mlp: [1, 1000] } as const;

function isRange(range: AddressRange | undefined): boolean {
  if (typeof range?.start !== "bigint" || typeof range.end !== "bigint") return false;
  return (
    RANGE_KINDS.includes(range.kind) && range.start >= 0n && range.start < range.end && range.end <= 1n << 64n
  );
}

/** `who` is such as "the format mine". */
export function checkDeclared(declared: Declared, who: string, file?: string): void {
  for (const key of ["cpi", "mlp"] as const) {
    const [value, [min, max]] = [declared[key], BOUNDS[key]];
    if (value === undefined || (typeof value === "number" && value >= min && value <= max)) continue;
    const remedy = `Give a number from ${min} to ${max}`;
    throw new InputError(`${who} declares ${shown(value)} as its ${key}`, remedy, { file });
  }
  const { ranges = [] } = declared;
  const wrong = Array.isArray(ranges) ? ranges.findIndex((range) => !isRange(range)) : 0;
  if (wrong < 0) return;
  throw new InputError(
    `${who} declares ranges[${wrong}] wrongly`,
    `Give a list of { kind, start, end }, with bigints such as 0x1000n, the end above the start, and one of: ${RANGE_KINDS.join(", ")}`,
    { file },
  );
}

/** What the format says of this trace takes the place of what it says of all. */
export async function declaredBy(
  format: TraceFormat,
  source: Source,
  options: Record<string, unknown>,
): Promise<Declared> {
  const own = (await format.describe?.(source.input(), options)) ?? {};
  const { cpi = format.cpi, mlp = format.mlp, ranges = format.ranges } = own;
  checkDeclared({ cpi, mlp, ranges }, `the format ${format.name}`, source.name);
  return { cpi, mlp, ranges };
}
