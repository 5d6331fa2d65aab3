// The sweep files of an output folder. A checksum in each tells whether the user has changed it.
import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { explainFileError, InputError } from "../base/errors.js";
import { makeFolder } from "../base/files.js";
import { writeAtomically } from "../base/scratch.js";
import { toYaml } from "../report/content/content.js";
import type { Sweep } from "../sweep/file.js";

function signed(body: string): string {
  const checksum = createHash("sha256").update(body).digest("hex").slice(0, 12);
  return `# Written by regionsim paper (checksum ${checksum}).\n${body}`;
}

export async function checkSweepFile(file: string): Promise<void> {
  const text = await readFile(file, "utf8").catch((error: NodeJS.ErrnoException) =>
    error.code === "ENOENT" ? undefined : Promise.reject(explainFileError(error, file)),
  );
  if (text === undefined || text === signed(text.slice(text.indexOf("\n") + 1))) return;
  throw new InputError("it is not as regionsim paper wrote it", "Move it, so that your changes are kept", {
    file,
  });
}

export async function writeSweepFile(file: string, sweep: Sweep): Promise<void> {
  await checkSweepFile(file);
  await makeFolder(dirname(file));
  const advice = `# Copy it, change the copy, and run: regionsim sweep ${basename(file)} --out DIR\n`;
  await writeAtomically(file, (path) => writeFile(path, signed(advice + toYaml(sweep))));
}
