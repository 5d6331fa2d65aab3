// The parallel code of section 5.6. The paper says only that it does not reuse its data: the figures are assumptions.
import * as field from "../base/fields.js";
import { deriveSeed } from "../base/random.js";
import type { OptionsOf } from "../base/registry.js";
import { KIB, MIB } from "../base/units.js";
import { type Batch, Kind } from "../trace/batch.js";
import type { Thread } from "../trace/program.js";
import { type Access, Emitter } from "./emitter.js";
import { Layout } from "./layout.js";
import { skewed, stream } from "./patterns.js";
import type { Workload } from "./workload.js";

const options = {
  threads: field.whole({ min: 1, max: 256 }).prefault(4).describe("Threads, which meet after every frame"),
  frames: field.whole({ min: 1 }).optional().describe("Frames to render; without it, there is no end"),
  work: field
    .whole({ min: 1, max: 1e15 })
    .prefault(100e6)
    .describe("Mean instructions of a thread in a frame"),
  imbalance: field
    .number({ max: 1 })
    .prefault(0.1)
    .describe("How far a thread's work in a frame may lie from the mean, as a share of it"),
};

export const raytrace: Workload<OptionsOf<typeof options>> = {
  name: "raytrace",
  summary: "A parallel ray tracer with barriers, which streams its data and reuses little",
  options,
  create({ threads: count, frames = Number.POSITIVE_INFINITY, work, imbalance }, seed) {
    const layout = new Layout();
    const code = layout.add("code", "code", 16 * KIB);
    const threads = Array.from({ length: count }, (_, index): Thread => {
      const scene = layout.add(`scene[${index}]`, "data", 32 * MIB);
      const image = layout.add(`image[${index}]`, "data", 4 * MIB);
      const rays = layout.add(`rays[${index}]`, "data", 8 * KIB);
      const stack = layout.add(`stack[${index}]`, "stack", 4 * KIB);
      const accesses: Access[] = [
        { structure: scene, pattern: stream(scene.linesInPart), rate: 4 },
        { structure: image, pattern: stream(image.linesInPart), rate: 0.25, stores: 1 },
        { structure: rays, pattern: skewed(rays.linesInPart, 1), rate: 0.2, stores: 0.5 },
        { structure: stack, pattern: skewed(stack.linesInPart, 1), rate: 0.05, stores: 0.5 },
        { structure: code, pattern: skewed(code.linesInPart, 1), rate: 0.1 },
      ];
      function* open(): Generator<Batch> {
        const emitter = new Emitter(deriveSeed(seed, "thread", index));
        for (let frame = 0; frame < frames; frame++) {
          const share = 1 + imbalance * (2 * emitter.random.fraction() - 1);
          yield* emitter.run(accesses, Math.round(work * share));
          yield* emitter.control(Kind.barrier, count);
        }
        yield* emitter.flush();
      }
      return { name: `raytrace-${index}`, open };
    });
    return {
      threads,
      cpi: 0.7,
      mlp: 4,
      ranges: layout.ranges,
      structures: layout.structures,
      endless: !Number.isFinite(frames),
    };
  },
};
