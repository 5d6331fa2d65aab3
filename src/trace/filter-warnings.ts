// Which figures a filtered trace cannot give.
import { formatBytes, formatCount } from "../base/units.js";
import { type FilterFacts, type FilterShape, trueReferences } from "./program.js";

/** The part of a machine that matters here. */
interface Caches {
  readonly lineBytes: number;
  readonly levels: readonly {
    readonly name: string;
    readonly holds: string;
    readonly instances: readonly { readonly bytes: number }[];
  }[];
}

const bytesOf = ({ dataLines, codeLines, lineBytes }: FilterShape): number[] => [
  dataLines * lineBytes,
  codeLines * lineBytes,
];

export function filterWarnings(filter: FilterFacts, machine?: Caches): string[] {
  const [dataBytes, codeBytes] = bytesOf(filter);
  const warnings = [
    `The trace is filtered: of ${formatCount(trueReferences(filter))} references, it keeps those that missed ` +
      `${formatBytes(dataBytes)} of data and ${formatBytes(codeBytes)} of code. So its counts of references, and the ` +
      "accesses and miss rates of L1 and the TLB, are not the program's.",
  ];
  if (filter.imputed)
    warnings.push("It had no instructions before the filter, so each reference counts as one.");
  return machine ? [...warnings, ...machineWarnings(filter, machine)] : warnings;
}

/** None if the filter hides nothing that would matter on this machine. */
export function machineWarnings(filter: FilterShape, machine: Caches): string[] {
  const [dataBytes, codeBytes] = bytesOf(filter);
  const warnings: string[] = [];
  for (const { name, holds, instances } of machine.levels) {
    const filterBytes = (holds === "code" ? 0 : dataBytes) + (holds === "data" ? 0 : codeBytes);
    if (instances.some(({ bytes }) => bytes <= filterBytes))
      warnings.push(
        `${name} is no larger than the filter, so its misses and their time are too few. Use an unfiltered trace.`,
      );
  }
  if (machine.lineBytes < filter.lineBytes) {
    warnings.push(
      `The filter knows only lines of ${formatBytes(filter.lineBytes)}, so with lines of ${formatBytes(machine.lineBytes)} ` +
        "every count of misses is wrong. Use an unfiltered trace.",
    );
  }
  return warnings;
}
