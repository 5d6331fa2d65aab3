// From the paths of a user's modules to the schedulers, workloads and formats that they export.
import { randomUUID } from "node:crypto";
import { createRequire, SourceMap } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { hasFewDescriptors } from "../../base/descriptors.js";
import { InputError } from "../../base/errors.js";
import type { Identity } from "../../base/identity.js";
import { Origin } from "../../base/origin.js";
import { packageFile } from "../../base/package.js";
import { noteSourceMap, userFault } from "../../base/user-code.js";
import { schedulers } from "../../schedulers/registry.js";
import { allFormats } from "../../trace/reading/all-formats.js";
import { workloads } from "../../workloads/registry.js";
import { modulePaths } from "../scenario.js";
import type { CompiledModule } from "./compile.js";
import { type Definitions, definitionsIn, KINDS } from "./exports.js";

export interface ModuleOptions {
  /** The path of a module that exports your own `schedulers`, `workloads` or `formats`, or a list of such. */
  readonly extensions?: string | readonly string[];
}

/** Those that the caller gave as objects, followed by those of the modules. */
export interface Extensions extends Required<Definitions> {
  readonly given: Definitions;
  readonly modules: readonly CompiledModule[];
  readonly warnings: readonly string[];
}

export function extensionsOf({
  schedulers = [],
  workloads = [],
  formats = [],
}: Definitions = {}): Extensions {
  const given = { schedulers, workloads, formats };
  return { ...given, given, modules: [], warnings: [] };
}

/** Each call runs the module anew, so what one run left in its variables cannot reach another. */
async function evaluate({
  path,
  script,
  sourceMap,
  files,
}: CompiledModule): Promise<Record<string, unknown>> {
  const name = `module-${files.map(({ sha256 }) => sha256?.slice(0, 8)).join("")}`;
  noteSourceMap(name, new SourceMap(JSON.parse(sourceMap)));
  const library = packageFile("dist/index.js");
  // See descriptors.ts.
  if (hasFewDescriptors() && script?.includes(pathToFileURL(library).href)) createRequire(library)(library);
  try {
    if (script === null) return await import(`${pathToFileURL(path).href}?${randomUUID()}`);
    const text = Buffer.from(`${script}\n// ${randomUUID()}\n//# sourceURL=${name}`).toString("base64");
    // Some tools rewrite stack traces, and then show the URL in place of the sourceURL.
    return (await import(`data:text/javascript;name=${name};base64,${text}`)).default;
  } catch (thrown) {
    const { problem, remedy, location } = userFault("loading it failed", thrown, "Correct the module");
    throw new InputError(problem.replace(/data:text\S+/g, path), remedy, { file: path, ...location });
  }
}

export async function runModules(
  modules: readonly CompiledModule[],
  given?: Definitions,
): Promise<Extensions> {
  let all = extensionsOf(given);
  for (const module of modules) {
    const own = definitionsIn(await evaluate(module), module.path);
    const builtIn = { schedulers, workloads, formats: allFormats([]) };
    const warnings = [...all.warnings];
    for (const kind of KINDS) {
      const taken = new Set(all[kind].map(({ name }) => name.toLowerCase()));
      for (const { name } of own[kind]) {
        if (taken.has(name.toLowerCase()))
          throw new InputError(`two of your ${kind} are named ${name}`, "Rename one", { file: module.path });
        taken.add(name.toLowerCase());
        if (builtIn[kind].some((other) => other.name === name.toLowerCase()))
          warnings.push(`${name} is that of ${module.path}, not the built-in one. Rename it to use both.`);
      }
    }
    all = {
      schedulers: [...all.schedulers, ...own.schedulers],
      workloads: [...all.workloads, ...own.workloads],
      formats: [...all.formats, ...own.formats],
      given: all.given,
      modules: [...all.modules, module],
      warnings,
    };
  }
  return all;
}

/** `more` are the modules that scenarios name. A module that is named twice is loaded once. */
export async function loadExtensions(
  options: Definitions & ModuleOptions,
  more: readonly string[] = [],
): Promise<Extensions> {
  const paths = [more, new Origin().at("extensions").parse(modulePaths, options.extensions) ?? []].flat();
  const modules: CompiledModule[] = [];
  for (const path of paths) {
    if (modules.some((module) => resolve(module.path) === resolve(path))) continue;
    // The compiler is loaded only for those who need it.
    modules.push(await (await import("./compile.js")).compileModule(path));
  }
  return runModules(modules, options);
}

/** What goes into the metadata of tables. */
export function describeModules(modules: readonly CompiledModule[]): { extensions?: Identity[] } {
  const byPath = new Map(modules.flatMap(({ files }) => files).map((file) => [file.path, file]));
  return byPath.size > 0 ? { extensions: [...byPath.values()] } : {};
}
