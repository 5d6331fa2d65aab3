// The layers of docs/architecture.md: who may import whom, and no cycles.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, it } from "vitest";
import { root } from "./support.js";

/** From the top down. A folder imports only from itself and from rows below its own. */
const ROWS = [
  ["cli", "index.ts"],
  ["paper"],
  ["api"],
  ["sweep", "report"],
  ["tables"],
  ["runner"],
  ["simulation"],
  ["scenario"],
  ["schedulers"],
  ["analysis"],
  ["machine", "workloads"],
  ["trace"],
  ["base"],
];

const src = join(root, "src");
const files = readdirSync(src, { recursive: true }).filter((path) => path.endsWith(".ts"));
const layerOf = (path) => path.split("/")[0];
const rowOf = (path) => ROWS.findIndex((row) => row.includes(layerOf(path)));

function importsOf(file) {
  const text = readFileSync(join(src, file), "utf8");
  return Array.from(text.matchAll(/(?:from |import\()"(\.[^"]+?)(?:\.js)?"/g), ([, path]) =>
    relative(src, join(src, dirname(file), `${path}.ts`)),
  );
}

it("every folder has its row", () => {
  expect([...new Set(files.map(layerOf))].sort()).toEqual(ROWS.flat().sort());
});

it("each folder imports only the layers below it", () => {
  const upward = files.flatMap((file) =>
    importsOf(file)
      .filter((target) => layerOf(target) !== layerOf(file) && rowOf(target) <= rowOf(file))
      .map((target) => `${file} -> ${target}`),
  );
  expect(upward).toEqual([]);
});

it("nothing in tables runs a simulation", () => {
  const running = /^(runner|scenario)\/|^simulation\/(?!measure\/)/;
  const ofTables = files.filter((file) => layerOf(file) === "tables");
  expect(ofTables.flatMap(importsOf).filter((target) => running.test(target))).toEqual([]);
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
