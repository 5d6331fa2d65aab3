import type { Experiment } from "./experiment.js";
import { balancing } from "./experiments/balancing.js";
import { loads } from "./experiments/loads.js";
import { media } from "./experiments/media.js";
import { microscheduling } from "./experiments/microscheduling.js";
import { noise } from "./experiments/noise.js";
import { overhead } from "./experiments/overhead.js";
import { pairing } from "./experiments/pairing.js";
import { regioning } from "./experiments/regioning.js";
import { spec } from "./experiments/spec.js";
import { unification } from "./experiments/unification.js";
import { workingSets } from "./experiments/working-sets.js";

/** In the order in which they run and are reported. */
export const experiments: readonly Experiment[] = [
  unification,
  microscheduling,
  overhead,
  pairing,
  balancing,
  loads,
  workingSets,
  regioning,
  spec,
  media,
  noise,
];
