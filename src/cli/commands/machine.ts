import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import type { CommandModule } from "yargs";
import { InputError } from "../../base/errors.js";
import { readSmallFile, statusOf } from "../../base/files.js";
import { writeAtomically } from "../../base/scratch.js";
import { decodeText } from "../../base/text.js";
import { MIB } from "../../base/units.js";
import type { ProcessorDescription } from "../../machine/survey/description.js";
import { textFlag } from "../output.js";

interface Arguments {
  source?: string;
  out?: string;
}

async function survey(source: string | undefined): Promise<ProcessorDescription> {
  const { HOST_SYSFS, surveySysfs } = await import("../../machine/survey/sysfs.js");
  const { surveyLscpu } = await import("../../machine/survey/lscpu.js");
  if (source === undefined) return surveySysfs(HOST_SYSFS);
  if (source !== "-" && statusOf(source)?.isDirectory()) return surveySysfs(source);
  return surveyLscpu(decodeText(readSmallFile(source, MIB)), source === "-" ? "stdin" : source);
}

export const command: CommandModule<object, Arguments> = {
  command: "machine [source]",
  describe: "Write a machine file for this Linux host, or for another from its lscpu output",
  builder: (yargs) =>
    yargs
      .positional("source", {
        type: "string",
        describe: "A file of lscpu's output (- is standard input), or a copy of /sys/devices/system/cpu",
      })
      .options({ out: textFlag("A new file to write [default: standard output]", "o") }),
  async handler({ source, out }) {
    if (out !== undefined && existsSync(out)) {
      throw new InputError("it exists, and may hold your measurements", "Name a new file", { file: out });
    }
    const { toMachineYaml } = await import("../../machine/survey/survey.js");
    const text = toMachineYaml(await survey(source));
    if (out === undefined) process.stdout.write(text);
    else await writeAtomically(out, (path) => writeFile(path, text));
  },
};
