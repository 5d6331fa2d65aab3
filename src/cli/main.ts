#!/usr/bin/env node
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import yargs from "yargs";
import { hideBin } from "yargs/helpers";
import { hasFewDescriptors } from "../base/descriptors.js";
import { explainFileError, InputError, messageOf } from "../base/errors.js";
import { LOG_LEVELS, log, startLogging } from "../base/log.js";
import { packageFile, TOOL_VERSION } from "../base/package.js";
import { checkArguments, hideDashes, restoreDashes } from "./arguments.js";
import { commands } from "./commands.js";
import { printable, textFlag } from "./output.js";

/** See descriptors.ts. */
function loadInTurn(): void {
  const require = createRequire(import.meta.url);
  const chunks = readdirSync(packageFile("dist/bundle")).filter((file) => file.endsWith(".js"));
  for (const chunk of chunks) require(packageFile(`dist/bundle/${chunk}`));
}

async function main(): Promise<void> {
  const words = hideBin(process.argv);
  if (hasFewDescriptors()) loadInTurn();
  const help = Object.hasOwn(commands, words[0]) ? `regionsim ${words[0]} --help` : "regionsim --help";
  const parser = yargs(hideDashes(words))
    .scriptName("regionsim")
    .version(TOOL_VERSION)
    // Numbers stay text until a schema reads them: yargs would round 64-bit addresses.
    .parserConfiguration({
      "parse-numbers": false,
      "parse-positional-numbers": false,
      "greedy-arrays": false,
      "dot-notation": false,
      "boolean-negation": false,
      "populate--": true,
    })
    .option("log-level", { ...textFlag("JSON logs on stderr"), choices: LOG_LEVELS, default: LOG_LEVELS[0] })
    .middleware(restoreDashes, true)
    .middleware((argv) => checkArguments(words, argv))
    .middleware(({ logLevel }) => startLogging(logLevel))
    .demandCommand(1, "no command was given")
    .recommendCommands()
    .strict()
    .detectLocale(false)
    .wrap(Math.min(110, process.stdout.columns ?? 110))
    .fail((message, error) => {
      throw error && error.name !== "YError"
        ? error
        : new InputError(
            message.replace(/^Did you mean (\S+)\?$/, "there is no such command, but there is $1"),
            `See ${help}`,
          );
    });
  for (const command of Object.values(commands)) parser.command(command);
  await parser.parseAsync();
}

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") process.stderr.write(`regionsim: standard output: ${error.message}\n`);
  process.exit(error.code === "EPIPE" ? 0 : 1);
});

function fail(thrown: NodeJS.ErrnoException): void {
  const error = thrown.code === "EMFILE" ? (explainFileError(thrown, "starting") as Error) : thrown;
  log.debug({ err: error }, "failed");
  process.stderr.write(`regionsim: ${printable(messageOf(error))}\n`);
  process.exit(error instanceof InputError ? 2 : 1);
}

// Node ends without a word, and with 0, once nothing is left that could settle a promise.
const failAsStuck = (): void =>
  fail(new Error("it waits for what can never come. If you gave --extensions, check their promises."));
process.on("beforeExit", failAsStuck);
main().then(() => process.off("beforeExit", failAsStuck), fail);
