// Bad scenarios and machine files: each message has the file, the line and a remedy.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError, replay } from "../../src/index.js";
import { makePlan, partOf, resolvedScenario } from "../../src/scenario/plan.js";
import { root, tempFile } from "../support.js";
import { run } from "./support.js";

const vm = "vms:\n  - workload: memlat\n";
const level = "caches:\n  - { name: l1, size: 32KiB, ways: 8 }\n";

async function refusal(scenario) {
  const error = await replay(scenario).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

describe("a scenario", () => {
  it.each([
    [`${vm}durtion: 1s\n`, /:3: durtion: unknown key "durtion"\. Valid keys are: .*duration/],
    [`${vm}duration: 5\n`, /:3: duration: 5 is not valid\. Give a time with its unit/],
    [`${vm}frames: linear\n`, /:3: .*Give one of: sequential, random, huge, identity/],
    [`${vm}loop: true\n`, /:3: loop: it would never end\. Give a duration/],
    [`${vm}duration: 1s\nwarmup: 1s\n`, /:4: warmup: it leaves nothing to be measured/],
    [
      `${vm}schedulers:\n  - credit\n  - regoin\n`,
      /:5: .*unknown scheduler "regoin"\. Choose one of: credit, region/,
    ],
    [`${vm}schedulers: ["region:polcy=unify"]\n`, /:3: .*unknown key "polcy"\. Valid keys are: policy/],
    [`${vm}schedulers: [credit, credit]\n`, /:3: schedulers: credit is listed twice/],
    [
      `${vm}    affinity: [0, 9]\n`,
      /:3: vms\[0\].affinity: the machine has no CPU 9\. Give CPUs from 0 to 3/,
    ],
    [`${vm}    affinity: [0]\n    cpu: 1\n`, /:4: vms\[0\].cpu: the VM cannot run on CPU 1/],
    [`${vm}    weight: 0\n`, /:3: .*at least 1 and at most 65535/],
    [`${vm}    trace: a.din\n`, /:2: vms\[0\]: it needs a trace or a workload/],
    [`${vm}    name: a\n  - { name: a, workload: memlat }\n`, /:4: .*two VMs are named a/],
    [`${vm}machine: pentium\n`, /:3: .*neither a preset nor a file.*clovertown, westmere/],
    [
      `${vm}machine:\n  preset: westmere\n  memory: { latncy: 3 }\n`,
      /:5: machine.memory.latncy: unknown key/,
    ],
    [`${vm}seed: 1\nseed: 2\n`, /:4: .*unique/],
    [`${vm}seed: 1\nSeed: 2\n`, /:4: .*unknown key "Seed"/],
    [`${vm}schedulers: ["credit:slice=1ms,Slice=2ms"]\n`, /:3: .*unknown key "Slice"/],
    [`${vm}Duration: 5\n`, /:3: duration: 5 is not valid/],
    [`${vm}---\n${vm}`, /:3: a second document/],
    ["vms: [\n", /:\d: .*Correct the YAML or JSON/],
    ["vms: &a [*a]\n", /:1: its aliases cannot be expanded/],
    [`vms: ${"[".repeat(100)}${"]".repeat(100)}\n`, /:1: values nest more than 32 deep/],
    ["", /:1: it is not a mapping/],
  ])("%j is refused", async (text, message) => {
    const file = tempFile("bad.yaml", text);
    expect(await refusal(file)).toMatch(new RegExp(`bad\\.yaml${message.source}`));
  });

  it("refuses aliases that would expand without bound", async () => {
    const tiers = Array.from(
      { length: 20 },
      (_, at) => `k${at + 1}: &k${at + 1} [${Array(9).fill(`*k${at}`)}]`,
    );
    expect(await refusal(tempFile("bomb.yaml", ["k0: &k0 x", ...tiers].join("\n")))).toMatch(/aliases/);
  });

  it.each([
    ["nesting", `vms: ${"[".repeat(2e6)}`, /nest more than 32 deep/],
    ["keys", Array.from({ length: 30_000 }, (_, at) => `k${at}: 1\n`).join(""), /unknown key "k0"/],
    ["aliases", `seed: &a 1\nvms: [${"*a,".repeat(10_001)}]`, /over 10,000 aliases/],
    ["text behind aliases", `seed: &a ${"x".repeat(1e5)}\nvms: [${"*a,".repeat(5000)}]`, /too large/],
    ["bytes", "#".repeat(4 * 2 ** 20 + 1), /over 4 MiB/],
  ])("is refused for its %s", async (_, text, message) => {
    expect(await refusal(tempFile("large.yaml", text))).toMatch(message);
  });

  it("takes keys in any letter case", () => {
    const text = `machine: { preset: westmere, memory: { remoteLatency: 99 } }
schedulers: ["credit:migrationDelay=1ms", { name: credit2, rateLimit: 2ms }]
vms: [{ processes: [{ workload: "memlat:size=8KiB", mlp: 2 }] }]`;
    const resolved = (content) => resolvedScenario(makePlan([partOf(tempFile("s.yaml", content))]));
    expect(resolved(text).machine.memory).toMatchObject({ latency: 230, remoteLatency: 99 });
    for (const form of [text.toUpperCase(), text.toLowerCase()]) {
      const same = (value) => JSON.stringify(value).toLowerCase();
      expect(same(resolved(form))).toBe(same(resolved(text)));
    }
  });

  it("keeps a name that looks like a number as it was typed, and warns of a code page", () => {
    const planOf = (content) => makePlan([partOf(tempFile("s.yaml", content))]);
    const { vms, warnings } = planOf("vms: [{ name: 1.10, trace: 007, weight: 010 }]");
    expect(vms[0]).toMatchObject({ name: "1.10", weight: 10 });
    expect(vms[0].sources[0].input.trace).toMatch(/007$/);
    expect(warnings).toEqual([]);
    expect(planOf(Buffer.from(`${vm}    name: caf\xe9\n`, "latin1")).warnings.join()).toMatch(/Windows-1252/);
  });

  it("keeps all 64 bits of an address", () => {
    const file = tempFile(
      "s.yaml",
      `${vm}    ranges: [{ kind: stack, start: 0xffffffff80000001, end: 0xffffffff80000003 }]`,
    );
    expect(makePlan([partOf(file)]).vms[0].sources[0].ranges[0].start).toBe(0xffffffff80000001n);
  });

  it("reads the same however it was saved", () => {
    const text =
      "duration: 1MS\nframes: Random\n\nvms:\n  - { name: café – 1, workload: 'MEMLAT:size=1 mb' }\n";
    const inCodePage = Buffer.from(text.replace("–", "\x96"), "latin1");
    const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
    const forms = [
      `\ufeff${text}`,
      text.replaceAll("\n", "\r\n"),
      utf16,
      Buffer.from(utf16).swap16(),
      inCodePage,
    ];
    const resolved = (content) => resolvedScenario(makePlan([partOf(tempFile("my scenario.yaml", content))]));
    expect(resolved(text)).toMatchObject({ duration: "1ms", frames: "random", vms: [{ name: "café – 1" }] });
    for (const form of forms) expect(resolved(form)).toEqual(resolved(text));
  });

  it("in a table's metadata replays to the same results", async () => {
    const vms = [
      { trace: join(root, "traces/gzip.lackey.xz"), cpi: 0.7 },
      { workload: "memlat:size=1MiB", cap: 50, wayMask: "0x0ff0" },
    ];
    const scenario = {
      machine: "westmere",
      hardware: "real",
      seed: 7,
      vms,
      schedulers: ["credit:slice=1ms"],
    };
    const { tables } = await replay(scenario);
    const stored = JSON.parse(tables.vms.schema.metadata.get("regionsim.scenario"));
    const rows = ({ vms, caches }) => [...vms, ...caches].map(({ scheduler, ...row }) => row);
    expect(rows(await run(stored))).toEqual(rows(await run(scenario)));
  });
});

describe("a machine file", () => {
  it.each([
    [`${level}clok: 3GHz\n`, /:3: clok: unknown key "clok"\. Valid keys are: .*clock/],
    [level.replace("ways: 8", "ways: 8, replacement: mru"), /:2: .*Give one of: lru, fifo, plru, random/],
    [level.replace("ways: 8", "ways: 7"), /:2: .*do not fill whole sets\. Give a multiple of 448 B/],
    [level.replace("ways: 8", "ways: [8, 4]"), /:2: .*2 counts of ways for 1 instances/],
    [level.replace("ways: 8", "ways: 8, victim: true"), /:2: .*victim: no level above it can fill it/],
    [
      `cpus: 2\n${level.replace("ways: 8", "ways: 8, absentFrom: [1]")}`,
      /:\d: caches: CPU 1 has no cache for data/,
    ],
    [`${level}prefetcher: {}\n`, /:3: prefetcher: it fills the second data cache, and there is none/],
    [`${level}prefetcher: true\n`, /:3: prefetcher: it has the wrong form\. Give false, or keys/],
    [`${level}bandwidth: { memory: 20 }\n`, /:3: bandwidth.memory: 20 is not valid\. Give a rate/],
    [`${level}numa: {}\n`, /:3: numa.extraLatency: it is missing/],
    [level.replace("32KiB", "big"), /:2: caches\[0\].size: "big" is not valid\. Give a size/],
    [level.replace(", ways: 8", ""), /:2: caches\[0\].ways: it is missing/],
    [level.replace("ways: 8", "ways: 8, holds: code"), /:2: .*the last level holds no data/],
    [`line: 48\n${level}`, /:1: line: 48 is not a power of two/],
    [
      `cpus: 3\n${level.replace("ways: 8", "ways: 8, sharedBy: [[0, 1]]")}`,
      /:3: .*only 2 of 3 CPUs are listed/,
    ],
    [
      `cpus: 2\n${level.replace("ways: 8", "ways: 8, sharedBy: [[0, 1]]")}  - { name: l2, size: 1MiB, ways: 8 }`,
      /:4: .*share l1 but not l2/,
    ],
    [`cpus: 1024\n${level.replace("32KiB", "1GiB")}`, /:2: caches: they pass the limit of 67,108,864 lines/],
    [`cpus: 5000\n${level}`, /:1: cpus: .*at most 1024/],
  ])("%j is refused", async (text, message) => {
    const machine = tempFile("machine.yaml", text);
    expect(await refusal({ machine, vms: [{ workload: "memlat" }] })).toMatch(
      new RegExp(`machine\\.yaml${message.source}`),
    );
  });
});

it("the JSON Schemas in docs/ are those of the code", async () => {
  const { z } = await import("zod");
  const { scenarioSchema } = await import("../../src/scenario/scenario.js");
  const { machineSchema } = await import("../../src/machine/schema.js");
  for (const [name, schema] of Object.entries({ scenario: scenarioSchema, machine: machineSchema })) {
    const json = `${JSON.stringify(z.toJSONSchema(schema, { io: "input" }), null, 1)}\n`;
    // After a change, `npx vitest run test/replay/errors -u` writes them again.
    await expect(json).toMatchFileSnapshot(join(root, `docs/${name}.schema.json`));
  }
});
