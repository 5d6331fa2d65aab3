// The files of this package.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The same from src/base/, from dist/base/ and from the bundles. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export const TOOL_VERSION: string = JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
