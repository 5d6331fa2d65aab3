// A folder as a part of the page: its results, its stored figures and, for the paper, its subfolders.
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { explainFileError, InputError } from "../base/errors.js";
import { readResults } from "../tables/folder.js";
import { estimateNoteOf } from "../tables/stored-scenario.js";
import type { Results } from "../tables/table.js";
import { type Content, rowsIn, textMetadata } from "./content/content.js";
import { contentOf } from "./content/registry.js";
import type { Figure } from "./figures/figure.js";
import { distinct } from "./rows.js";
import { readStoredFigures } from "./stored-figures.js";

/** Experiments, then their result folders. */
const MAX_DEPTH = 2;

export interface Section {
  readonly folder: string;
  /** The folder's path from the top one. */
  readonly name: string;
  readonly title?: string;
  readonly text: readonly string[];
  readonly figures: readonly Figure[];
  readonly results?: Results;
  readonly content?: Content;
  /** The sentence that marks results of --fast. */
  readonly estimate?: string;
  readonly children: readonly Section[];
}

interface Place {
  readonly path: readonly string[];
  /** Whether a folder above has chosen the figures for this one. */
  readonly isIllustrated: boolean;
}

/** Those that the claims name come first, in the claims' order. */
async function subfolders(folder: string, results?: Results): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error) =>
    Promise.reject(explainFileError(error, folder)),
  );
  const names = entries
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith("."))
    .map(({ name }) => name);
  const claimed = results ? distinct(rowsIn(results, "claims"), ({ experiment }) => `${experiment}`) : [];
  return [...new Set([...claimed.filter((name) => names.includes(name)), ...names.sort()])];
}

async function readSection(folder: string, { path, isIllustrated }: Place): Promise<Section | undefined> {
  const results = existsSync(join(folder, "regionsim.json")) ? await readResults(folder) : undefined;
  const stored = await readStoredFigures(folder);
  if (path.length === 0 && !results && !stored) return undefined;
  const children: Section[] = [];
  const isExperiment = path.length === 1 || stored !== undefined;
  if (
    path.length < MAX_DEPTH &&
    (isExperiment || (results && textMetadata(results, "command") === "paper"))
  ) {
    const isChosen = isIllustrated || (path.length > 0 && (stored?.figures.length ?? 0) > 0);
    for (const name of await subfolders(folder, results)) {
      const child = await readSection(join(folder, name), { path: [...path, name], isIllustrated: isChosen });
      if (child) children.push(child);
    }
  }
  if (!results && !stored && children.length === 0) return undefined;
  const content = results && contentOf(results);
  const figures = stored?.figures.length ? stored.figures : isIllustrated ? [] : (content?.figures ?? []);
  return {
    folder,
    name: path.join("/"),
    title: stored?.title,
    text: stored?.text ?? [],
    figures,
    results,
    content,
    estimate: results && estimateNoteOf(results)[0],
    children,
  };
}

export async function readSections(folder: string): Promise<Section> {
  const top = await readSection(folder, { path: [], isIllustrated: false });
  if (top) return top;
  const problem = existsSync(folder) ? "it holds no results" : "no such folder";
  throw new InputError(problem, "Give a folder that --out wrote", { file: folder });
}

export function flatten(section: Section): Section[] {
  return [section, ...section.children.flatMap(flatten)];
}
