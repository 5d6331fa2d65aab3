import { expect, test } from "vitest";
import { Permutation } from "../../src/workloads/permutation.js";
import { create, instructionsOf, isReference, take } from "./records.js";

const addresses = (spec, count) => take(create(spec).threads[0], count).map((record) => record.value);

test("visits take the regions in turn, also across batches", () => {
  const regions = addresses("memlat:regions=3,size=10000,visit=7", 20_000).map((address) =>
    Math.floor((address - 0x10000000) / 12288),
  );
  expect(regions).toEqual(regions.map((_, index) => Math.floor(index / 7) % 3));
});

test("a chase reads every element once, resuming between visits, then repeats", () => {
  const first = addresses("memlat:size=64000,visit=300", 6000).filter((address) => address < 0x10010000);
  const all = Array.from({ length: 1000 }, (_, index) => 0x10000000 + 64 * index);
  expect(first.slice(0, 1000).toSorted((a, b) => a - b)).toEqual(all);
  expect(first.slice(0, 1000)).not.toEqual(all);
  expect(first.slice(1000, 2000)).toEqual(first.slice(0, 1000));
});

test("n uniform draws reach 1 - 1/e of n elements", () => {
  const reached = new Set(addresses("memlat:regions=1,size=1MiB,order=uniform", 16384)).size;
  expect(reached / 16384).toBeCloseTo(1 - 1 / Math.E, 1.5);
});

test("a computed permutation is one to one", () => {
  const count = 2 ** 20 + 12345;
  const permutation = new Permutation(count, 5);
  const seen = new Uint8Array(count);
  for (let position = 0; position < count; position++) seen[permutation.at(position)] = 1;
  expect(seen.indexOf(0)).toBe(-1);
});

test("regions past 4 GiB are used evenly", () => {
  const perGib = new Array(12).fill(0);
  for (const address of addresses("memlat:size=6GiB,visit=100", 24_000)) {
    perGib[Math.floor((address - 0x10000000) / 2 ** 30)]++;
  }
  expect(perGib).toHaveLength(12);
  for (const count of perGib) expect(Math.abs(count - 2000)).toBeLessThan(200);
});

test.each([3, 65535, 65536, 1e7])("an element takes %d instructions when asked", (work) => {
  const records = take(create(`memlat:work=${work}`).threads[0], 20_000);
  expect(instructionsOf(records) / records.filter(isReference).length).toBe(work);
});

test("a region smaller than an element is refused", () => {
  expect(() => create("memlat:size=32")).toThrow(/holds 0 elements/);
});
