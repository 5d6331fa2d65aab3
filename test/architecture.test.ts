// The layers of docs/architecture.md: who may import whom, and no cycles.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";
import { root } from "./support.js";

/** A folder may import these, what they may import, and base. */
const BUILDS_ON = {
  base: [],
  trace: [],
  workloads: ["trace"],
  machine: ["trace"],
  schedulers: ["machine"],
  replay: ["workloads", "schedulers"],
  analysis: ["machine"],
  tables: ["replay", "analysis"],
  sweep: ["tables"],
  report: ["tables"],
  paper: ["sweep", "report"],
  cli: ["paper"],
  "index.ts": ["paper"],
};

const src = join(root, "src");
const files = readdirSync(src, { recursive: true }).filter((path) => path.endsWith(".ts"));
const layerOf = (path) => path.split("/")[0];
const reach = (layer) => [layer, "base", ...BUILDS_ON[layer].flatMap(reach)];

function importsOf(file) {
  const text = readFileSync(join(src, file), "utf8");
  return Array.from(text.matchAll(/(?:from |import\()"(\.[^"]+?)(?:\.js)?"/g), ([, path]) =>
    relative(src, join(src, dirname(file), `${path}.ts`)),
  );
}

it("each folder imports only the layers below it", () => {
  const upward = files.flatMap((file) =>
    importsOf(file)
      .filter((target) => !reach(layerOf(file)).includes(layerOf(target)))
      .map((target) => `${file} -> ${target}`),
  );
  expect(upward).toEqual([]);
});

it("no file imports itself by way of others", () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(" -> "));
    if (trail.includes(file) || done.has(file)) return;
    for (const target of importsOf(file)) visit(target, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});
