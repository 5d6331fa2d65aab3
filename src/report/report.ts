import { writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as field from "../base/fields.js";
import { makeFolder } from "../base/files.js";
import { Origin } from "../base/origin.js";
import { writeAtomically } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";

export interface ReportOptions extends TaskOptions {
  /** The page's path. By default report.html in the folder. */
  readonly out?: string;
  /** Also write each figure as SVG, PDF and PNG, into `figures` in the folder that it belongs to. */
  readonly figures?: boolean;
  /** Of those files: 3.33 inches (the default) or 7. */
  readonly figureWidth?: "column" | "full";
}

/** The paths that were written. */
export interface Report {
  readonly page: string;
  readonly figures: readonly string[];
}

const widthSchema = field.choice(["column", "full"]).optional();

/** Writes one self-contained HTML page about the results in `folder`. */
export async function report(folder: string, options: ReportOptions = {}): Promise<Report> {
  const { out: page = join(folder, "report.html"), signal, onProgress } = options;
  const width = new Origin().at("figureWidth").parse(widthSchema, options.figureWidth);
  // The drawing libraries are slow to load, and most programs that import ours never draw.
  const { checkReplaceable, writeFigureFiles } = await import("./files.js");
  const { PAGE_SIGNATURE, renderPage } = await import("./page/page.js");
  const { flatten, readSections } = await import("./section.js");
  const top = await readSections(folder);
  await checkReplaceable(page, PAGE_SIGNATURE, "Move it, or name another file with --out");
  signal?.throwIfAborted();
  const text = renderPage(top);

  const figures: string[] = [];
  const sections = options.figures ? flatten(top) : [];
  for (const [done, section] of sections.entries()) {
    const written = await writeFigureFiles(section.folder, section.figures, {
      width,
      // A figure's file goes into a paper without the page, which says this at its top.
      note: section.estimate && "Estimated with --fast.",
      signal,
      onProgress: ({ stage, fraction }) =>
        onProgress?.({ stage, fraction: (done + (fraction ?? 0)) / sections.length }),
    });
    figures.push(...written);
  }
  await makeFolder(dirname(page));
  signal?.throwIfAborted();
  await writeAtomically(page, (path) => writeFile(path, text));
  return { page, figures };
}
