// figures.json: figures that a folder brings along, as data. The report draws them like its own.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { explainFileError, InputError } from "../base/errors.js";
import { makeFolder } from "../base/files.js";
import { Origin } from "../base/origin.js";
import { writeAtomically } from "../base/scratch.js";
import { decodeText } from "../base/text.js";
import { figureSchema } from "./figures/figure.js";
import { checkReplaceable } from "./files.js";

export const FIGURES_FILE = "figures.json";
const FORMAT = "regionsim-figures";
const FORMAT_VERSION = 1;

const storedSchema = z.strictObject({
  title: z.string().optional(),
  /** Paragraphs that come before the figures. */
  text: z.array(z.string()).optional(),
  figures: z
    .array(figureSchema)
    .refine(
      (all) => new Set(all.map(({ name }) => name)).size === all.length,
      "two have one name. Rename one",
    ),
});

export type StoredFigures = z.output<typeof storedSchema>;

/** Refuses a folder whose figures.json another program wrote. */
export function checkFiguresFile(folder: string): Promise<void> {
  return checkReplaceable(join(folder, FIGURES_FILE), `"${FORMAT}"`, "Move it, or choose another folder");
}

export async function storeFigures(folder: string, stored: StoredFigures): Promise<void> {
  const file = join(folder, FIGURES_FILE);
  const checked = new Origin(file).parseExactly(storedSchema, stored);
  await checkFiguresFile(folder);
  await makeFolder(folder);
  const text = `${JSON.stringify({ format: FORMAT, formatVersion: FORMAT_VERSION, ...checked })}\n`;
  await writeAtomically(file, (path) => writeFile(path, text));
}

/** Gives nothing if the folder has no such file, or one that another program wrote. */
export async function readStoredFigures(folder: string): Promise<StoredFigures | undefined> {
  const file = join(folder, FIGURES_FILE);
  const text = await readFile(file).then(decodeText, (error: NodeJS.ErrnoException) =>
    error.code === "ENOENT" || error.code === "ENOTDIR" ? "" : Promise.reject(explainFileError(error, file)),
  );
  if (!text.includes(`"${FORMAT}"`)) return undefined;
  let stored: Record<string, unknown>;
  try {
    stored = JSON.parse(text);
  } catch (error) {
    throw new InputError(`it is not JSON (${(error as Error).message})`, "Correct it, or write it again", {
      file,
    });
  }
  const { format: _, formatVersion, ...rest } = stored;
  if (formatVersion !== FORMAT_VERSION) {
    const remedy = `This release reads version ${FORMAT_VERSION}; upgrade regionsim for a later one`;
    throw new InputError(`its formatVersion is ${JSON.stringify(formatVersion) ?? "missing"}`, remedy, {
      file,
    });
  }
  return new Origin(file).parseExactly(storedSchema, rest);
}
