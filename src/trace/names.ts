// What a recorded program's addresses are: its mappings, functions and variables.
import * as z from "zod";

const address = z.int().nonnegative();
/** Start, exclusive end and name. */
const spans = z.array(z.tuple([address, address, z.string()]));

export const storedNames = z.object({
  /** An image is a program as it was loaded. A forked process has its parent's. */
  images: z.array(z.object({ program: z.string(), functions: spans, variables: spans })),
  processes: z.array(z.object({ process: z.int(), image: z.int(), mappings: spans })),
});

export type StoredNames = z.infer<typeof storedNames>;
/** In a list, these are sorted and do not overlap. */
export type NamedSpan = z.infer<typeof spans>[number];

function nameAt(list: readonly NamedSpan[], address: number): string | undefined {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle][1] <= address) low = middle + 1;
    else high = middle;
  }
  return low < list.length && list[low][0] <= address ? list[low][2] : undefined;
}

/** The names of one process. Each is undefined where nothing is known. */
export class ProcessNames {
  constructor(
    /** As it was given to `exec`. */
    readonly program: string,
    readonly mappings: readonly NamedSpan[],
    readonly functions: readonly NamedSpan[],
    readonly variables: readonly NamedSpan[],
  ) {}

  /** A file's path, `[heap]`, `[stack]` or `[anonymous]`. */
  mappingAt(address: number): string | undefined {
    return nameAt(this.mappings, address);
  }

  /** In a recording, the last fetch before a load or store lies in the function that made it. */
  functionAt(address: number): string | undefined {
    return nameAt(this.functions, address);
  }

  /** Global variables of 1 KiB or more, and some smaller ones. */
  variableAt(address: number): string | undefined {
    return nameAt(this.variables, address);
  }
}

export class Names {
  constructor(readonly stored: StoredNames) {}

  /** `process` is a thread's. */
  processOf(process: number): StoredNames["processes"][number] | undefined {
    return this.stored.processes.find((each) => each.process === process);
  }

  of(process = 0): ProcessNames | undefined {
    const found = this.processOf(process);
    const image = found && this.stored.images[found.image];
    return image && new ProcessNames(image.program, found.mappings, image.functions, image.variables);
  }
}
