// Writing pages and figures. A file is replaced only if it carries the signature that we would give it.

import { readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { explainFileError, InputError } from "../base/errors.js";
import { isReplaceable, makeFolder } from "../base/files.js";
import { writeAtomically } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";
import { MIB } from "../base/units.js";
import { drawFigure } from "./figures/draw.js";
import { ENCODERS } from "./figures/encode.js";
import type { Figure, FigureWidth } from "./figures/figure.js";

/** No file of ours comes near this. */
const MAX_OWN_BYTES = 256 * MIB;
const FIGURE_FOLDER = "figures";

export interface FigureFileOptions extends TaskOptions {
  readonly width?: FigureWidth;
  /** A line under each figure. */
  readonly note?: string;
}

/** It holds the file's name, so a copy that the user keeps under another name is no longer ours. */
const figureSignature = (file: string): string => `regionsim figure [${file}]`;

function isFreeOrSigned(path: string, signature: string): Promise<boolean> {
  const read = (): Promise<Buffer> =>
    readFile(path).catch((error) => Promise.reject(explainFileError(error, path)));
  return isReplaceable(path, async (bytes) => bytes <= MAX_OWN_BYTES && (await read()).includes(signature));
}

export async function checkReplaceable(path: string, signature: string, remedy: string): Promise<void> {
  if (await isFreeOrSigned(path, signature)) return;
  throw new InputError("it exists, and is not a file that regionsim would have written there", remedy, {
    file: path,
  });
}

/**
 * Writes each figure into `folder`/figures as NAME.svg, NAME.pdf and NAME.png, and returns the paths.
 * Figures that an earlier call left there are removed, since they would show other results.
 */
export async function writeFigureFiles(
  folder: string,
  figures: readonly Figure[],
  { width, note, signal, onProgress }: FigureFileOptions = {},
): Promise<string[]> {
  const target = join(folder, FIGURE_FOLDER);
  const files = new Map<string, Uint8Array | string>();
  for (const [done, figure] of figures.entries()) {
    onProgress?.({ stage: figure.name, fraction: done / figures.length });
    const drawing = drawFigure(figure, { width, note });
    for (const [extension, encode] of Object.entries(ENCODERS)) {
      const file = `${figure.name}.${extension}`;
      await checkReplaceable(join(target, file), figureSignature(file), "Move it");
      signal?.throwIfAborted();
      files.set(file, await encode(drawing, figureSignature(file)));
    }
  }
  if (files.size > 0) await makeFolder(target);
  for (const [file, bytes] of files)
    await writeAtomically(join(target, file), (path) => writeFile(path, bytes));
  for (const file of await readdir(target).catch(() => [])) {
    if (files.has(file) || !Object.keys(ENCODERS).some((extension) => file.endsWith(`.${extension}`)))
      continue;
    if (await isFreeOrSigned(join(target, file), figureSignature(file))) await rm(join(target, file));
  }
  return [...files.keys()].map((file) => join(target, file));
}
