// SPEC-like programs: profiles fitted to measured miss curves by scripts/fit-profiles.mjs, or a user's own.

import { parse } from "node:path";
import { readConfig } from "../base/config-file.js";
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { packageFile } from "../base/package.js";
import type { OptionsOf } from "../base/registry.js";
import { parseProfile } from "./profile.js";
import { profileProgram } from "./profile-program.js";
import type { Workload } from "./workload.js";

export const SPEC_PROGRAMS = [
  "astar",
  "bzip2",
  "gcc",
  "gobmk",
  "h264ref",
  "hmmer",
  "lbm",
  "libquantum",
  "mcf",
  "milc",
  "namd",
  "omnetpp",
  "povray",
  "soplex",
  "sphinx3",
  "xalancbmk",
] as const;

const options = {
  program: field.choice(SPEC_PROGRAMS).optional().describe("A built-in profile"),
  profile: field.text().optional().describe("A YAML or JSON profile of your own, in place of program"),
  phaseScale: field.number({ min: 0.001, max: 1e6 }).prefault(1).describe("Multiplies every phase's length"),
};

export const spec: Workload<OptionsOf<typeof options>> = {
  name: "spec",
  summary: "A SPEC-like program, from a profile fitted to a measured miss curve or from your own",
  options,
  files: ["profile"],
  create({ program, profile, phaseScale }, seed) {
    if ((program === undefined) === (profile === undefined)) {
      throw new InputError(
        `spec: ${program ? "both program and profile are" : "neither program nor profile is"} set`,
        `Write spec:profile=FILE, or spec:program=NAME with one of: ${SPEC_PROGRAMS.join(", ")}`,
      );
    }
    const file = profile ?? packageFile(`traces/profiles/${program}.yaml`);
    return profileProgram(parse(file).name, parseProfile(readConfig(file)), phaseScale, seed);
  },
};
