#!/usr/bin/env node
import { readdirSync } from "node:fs";
import yargs from "yargs";
import { hideBin } from "yargs/helpers";
import { explainFileError, InputError } from "../base/errors.js";
import { LOG_LEVELS, log, startLogging } from "../base/log.js";
import { TOOL_VERSION } from "../base/version.js";

/** yargs drops a lone `-`, so it travels as text that no argument can hold. */
const DASH = "\0dash";

function restoreDashes(argv: Record<string, unknown>): void {
  const restore = (value: unknown): unknown => (value === DASH ? "-" : value);
  for (const [key, value] of Object.entries(argv)) {
    argv[key] = Array.isArray(value) ? value.map(restore) : restore(value);
  }
}

async function main(): Promise<void> {
  const parser = yargs(hideBin(process.argv).map((word) => (word === "-" ? DASH : word)))
    .scriptName("regionsim")
    .version(TOOL_VERSION)
    // Numbers stay text until a schema reads them: yargs would round 64-bit addresses.
    .parserConfiguration({
      "parse-numbers": false,
      "parse-positional-numbers": false,
      "greedy-arrays": false,
      "dot-notation": false,
      "populate--": true,
    })
    .option("log-level", { choices: LOG_LEVELS, default: LOG_LEVELS[0], describe: "JSON logs on stderr" })
    .middleware(restoreDashes, true)
    .middleware(({ logLevel }) => startLogging(logLevel))
    .demandCommand(1, "no command was given")
    .strict()
    .detectLocale(false)
    .wrap(Math.min(110, process.stdout.columns ?? 110))
    .fail((message, error) => {
      throw error && error.name !== "YError" ? error : new InputError(message, "See regionsim --help");
    });
  for (const file of readdirSync(new URL("commands", import.meta.url))) {
    if (file.endsWith(".js")) parser.command((await import(`./commands/${file}`)).command);
  }
  await parser.parseAsync();
}

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") process.stderr.write(`regionsim: standard output: ${error.message}\n`);
  process.exit(error.code === "EPIPE" ? 0 : 1);
});

main().catch((thrown: NodeJS.ErrnoException) => {
  // Node opens a package's modules all at once, so a low limit can strike before any input is read.
  const error = thrown.code === "EMFILE" ? (explainFileError(thrown, "starting") as Error) : thrown;
  log.debug({ err: error }, "failed");
  process.stderr.write(`regionsim: ${error.name === "AbortError" ? "interrupted" : error.message}\n`);
  process.exit(error instanceof InputError ? 2 : 1);
});
