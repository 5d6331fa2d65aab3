import { createRequire } from "node:module";
import type { Logger } from "pino";

export const LOG_LEVELS = ["silent", "info", "debug"] as const;

let logger: Logger | undefined;

/** Starts JSON logs on standard error. Until then logging is silent, and pino is not even loaded. */
export function startLogging(level: string): void {
  if (level === "silent") return;
  const pino: typeof import("pino") = createRequire(import.meta.url)("pino");
  logger = pino.pino({ level, base: null }, pino.destination({ dest: 2, sync: true }));
}

export const log = {
  info: (fields: object, message: string): void => logger?.info(fields, message),
  debug: (fields: object, message: string): void => logger?.debug(fields, message),
};
