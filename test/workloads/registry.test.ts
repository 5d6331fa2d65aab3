import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Kind } from "../../src/trace/batch.js";
import { SPEC_PROGRAMS } from "../../src/workloads/spec.js";
import { root } from "../support.js";
import { create, isReference, rangeOf, take } from "./records.js";

describe.each([
  ["memlat", "memlat"],
  ["uniform memlat", "memlat:order=uniform"],
  ["asterisk", "asterisk"],
  ["raytrace", "raytrace"],
  ["messages", "messages"],
  ["the example profile", { name: "spec", profile: join(root, "traces/profiles/example.yaml") }],
  ...SPEC_PROGRAMS.map((program) => [program, `spec:program=${program}`]),
])("%s", (_name, spec) => {
  const firstRecords = (program) => JSON.stringify(take(program.threads[0], 9000));

  test("repeats for a seed, also while another reader is under way, and differs between seeds", () => {
    const program = create(spec);
    const other = program.threads[0].open()[Symbol.iterator]();
    const held = other.next().value;
    const before = Buffer.from(held.address.slice().buffer);
    expect(firstRecords(program)).toBe(firstRecords(create(spec)));
    expect(before.equals(Buffer.from(held.address.buffer))).toBe(true);
    expect(firstRecords(program)).not.toBe(firstRecords(create(spec, 2)));
  });

  test("stays in its ranges, and fetches from code alone", () => {
    const program = create(spec);
    const strays = take(program.threads.at(-1), 9000)
      .filter(isReference)
      .filter(({ kind, value }) => {
        const range = program.ranges[rangeOf(program, value)];
        return !range || (range.kind === "code") !== (kind === Kind.fetch);
      });
    expect(strays).toEqual([]);
  });
});

test.each([
  ["spek", /Choose one of: memlat, spec, asterisk, raytrace/],
  ["spec:program=perl", /one of: astar, bzip2, .*, xalancbmk/],
  ["spec", /neither.*astar, bzip2/],
  ["spec:program=mcf,profile=a.yaml", /both program and profile/],
  ["raytrace:thread=2", /Valid keys are: threads, frames/],
  ["asterisk:hold=5s", /8 s of media outlasts a call of 5 s/],
  ["asterisk:rate=5000", /50,000 calls/],
])("%s is refused with what would be valid", (spec, message) => {
  expect(() => create(spec)).toThrow(message);
});
