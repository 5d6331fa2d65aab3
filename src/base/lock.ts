// Keeps two processes from working in one folder at once.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { explainFileError, InputError } from "./errors.js";

const LOCK_FILE = ".regionsim.lock";

/** A process on another host cannot be asked, so it counts as running. */
function isRunning(holder: string): boolean {
  const [, pid, host] = /^(\d+) (.*)$/.exec(holder) ?? [];
  if (host !== hostname()) return true;
  try {
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** Locks a folder that exists, and returns the function that frees it. The lock of a killed process is taken over. */
export function lockFolder(folder: string): () => void {
  const file = join(folder, LOCK_FILE);
  const unlock = (): void => rmSync(file, { force: true });
  try {
    writeFileSync(file, `${process.pid} ${hostname()}`, { flag: "wx" });
    return unlock;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // On a full disk the file is made, but stays empty.
    if (code !== "EEXIST" && existsSync(file)) unlock();
    if (code !== "EEXIST") throw explainFileError(error, folder);
  }
  const holder = readFileSync(file, "utf8");
  if (isRunning(holder)) {
    const remedy = `Wait for it, or choose another folder. If it is no longer running, remove ${LOCK_FILE} there`;
    throw new InputError(
      `another regionsim (process ${holder.replace(" ", " on ")}) is writing here`,
      remedy,
      { file: folder },
    );
  }
  unlock();
  return lockFolder(folder);
}
