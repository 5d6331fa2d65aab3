// node scripts/corpus/record.mjs [FOLDER [NAME ...]]
// Installs the corpus's programs, makes their inputs and records them. FOLDER defaults to $REGIONSIM_CORPUS.
// Without names it records all that FOLDER lacks; a named program is recorded afresh. Run `npm run build` first.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { install, makeInputs } from "./inputs.mjs";
import { ENVIRONMENT, PROGRAMS } from "./programs.mjs";

const BIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** @type {(message: string) => never} */
function refuse(message) {
  console.error(message);
  process.exit(2);
}

const [given = process.env.REGIONSIM_CORPUS, ...names] = process.argv.slice(2);
if (!given || given.startsWith("-"))
  refuse("Usage: record.mjs FOLDER [NAME ...], or set REGIONSIM_CORPUS to the folder.");
const unknown = names.find((name) => !PROGRAMS.some((program) => program.name === name));
if (unknown)
  refuse(`There is no program ${unknown}. Choose from: ${PROGRAMS.map(({ name }) => name).join(", ")}.`);

const folder = resolve(given);
/** @param {string} name */
const traceOf = (name) => join(folder, `${name}.arrow`);
const chosen = PROGRAMS.filter(({ name }) =>
  names.length > 0 ? names.includes(name) : !existsSync(traceOf(name)),
);
install(chosen);
for (const program of chosen) {
  const { name, command, skipInstructions, instructions } = program;
  console.error(`Recording ${name}.`);
  const cwd = join(folder, "inputs");
  makeInputs(program, cwd);
  const window = ["--skip-instructions", `${skipInstructions}`, "--instructions", `${instructions}`];
  const { HOME, XDG_CACHE_HOME, TMPDIR } = process.env;
  const { status, stderr } = spawnSync(
    process.execPath,
    [BIN, "record", "--filter", "--out", traceOf(name), ...window, "--", ...command],
    {
      cwd,
      env: { ...ENVIRONMENT, HOME, XDG_CACHE_HOME, TMPDIR },
      stdio: ["ignore", "ignore", "pipe"],
      encoding: "utf8",
    },
  );
  process.stderr.write(stderr);
  if (status !== 0) process.exit(status ?? 1);
  if (!stderr.includes("stopped the program"))
    throw new Error(`${name} ended before its ${instructions} instructions.`);
}
