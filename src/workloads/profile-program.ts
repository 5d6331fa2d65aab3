// Runs a profile: its phases in order, without end.

import { deriveSeed } from "../base/random.js";
import type { Batch } from "../trace/batch.js";
import type { Program } from "../trace/program.js";
import { type Access, Emitter } from "./emitter.js";
import { Layout, LINE_BYTES, type Structure } from "./layout.js";
import { chase, type Pattern, skewed, skewedQuantile, stream, stride } from "./patterns.js";
import { Permutation } from "./permutation.js";
import type { Profile, ProfileAccess } from "./profile.js";
import type { GeneratedThread } from "./workload.js";

interface Placed extends Structure {
  /** How much more often the first part is chosen than the last. */
  readonly skew: number;
  /** Shared by all that chase this structure, as its pointers would be. */
  cycle?: Permutation;
}

export function profileProgram(name: string, profile: Profile, phaseScale: number, seed: number): Program {
  const layout = new Layout();
  const structures = new Map<string, Placed>(
    profile.structures.map(({ name, kind, size, parts, skew = 1 }) => [
      name,
      { ...layout.add(name, kind, size, parts), skew },
    ]),
  );
  const resolve = (access: ProfileAccess): Access & { structure: Placed } => {
    const structure = structures.get(access.structure) as Placed;
    const pattern = patternOf(access, structure, deriveSeed(seed, "cycle", access.structure));
    return { structure, pattern, rate: access.rate, stores: access.stores };
  };
  const always = profile.always.map(resolve);
  const phases = profile.phases.map((phase) => {
    const accesses = [...phase.accesses.map(resolve), ...always];
    const divided = new Set(accesses.map(({ structure }) => structure).filter(({ parts }) => parts > 1));
    return { ...phase, accesses, divided };
  });

  function* open(): Generator<Batch> {
    const emitter = new Emitter(deriveSeed(seed, "records"));
    const { random } = emitter;
    for (;;) {
      for (const { instructions, spread, accesses, divided } of phases) {
        for (const structure of divided) {
          const part = Math.floor(structure.parts * skewedQuantile(random.fraction(), structure.skew));
          emitter.choosePart(structure, part);
        }
        const length = instructions * phaseScale * (1 + spread * (2 * random.fraction() - 1));
        yield* emitter.run(accesses, Math.max(1, Math.round(length)));
      }
    }
  }
  const { cpi, mlp, mlpWithPrefetcher } = profile;
  const hasPhases = phases.length > 1 || phases[0].divided.size > 0;
  const roundInstructions = phaseScale * phases.reduce((sum, { instructions }) => sum + instructions, 0);
  const thread: GeneratedThread = { name, open, periodInstructions: hasPhases ? roundInstructions : 0 };
  return {
    threads: [thread],
    cpi,
    mlp,
    mlpWithPrefetcher,
    ranges: layout.ranges,
    structures: layout.structures,
    endless: true,
  };
}

function patternOf(access: ProfileAccess, structure: Placed, seed: number): Pattern {
  const lines = structure.linesInPart;
  switch (access.pattern) {
    case "stream":
      return stream(lines);
    case "stride":
      return stride(lines, (access.stride as number) / LINE_BYTES);
    case "skewed":
      return skewed(lines, access.skew ?? 1);
    case "chase":
      structure.cycle ??= new Permutation(lines, seed);
      return chase(structure.cycle);
  }
}
