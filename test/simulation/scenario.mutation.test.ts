import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { InputError, replay } from "../../src/index.js";
import { fuzzRuns, mutations } from "../mutate.js";
import { tempFile } from "../support.js";

const scenario = `machine:
  clock: 2GHz
  cpus: 3
  line: 32
  caches:
    - { name: l1, size: 1KiB, ways: 4, latency: 2, replacement: plru }
    - { name: l2, size: [12KiB, 6KiB], ways: 3, latency: 9ns, inclusive: true, sharedBy: [[0, 2], [1]] }
  tlb: { entries: 8, ways: 2 }
vms:
  - { name: a, weight: 100, cap: 80, affinity: [0, 1], cpu: 1, cpi: 0.5, workload: "memlat:size=16KiB,visit=64" }
  - processes:
      - { workload: { name: memlat, regions: 3, size: 8KiB }, ranges: [{ kind: stack, start: 0x10000000, end: 0x10001000 }] }
schedulers: ["region:period=40us,phase=20us,scan=2us,balance=10us,q=1us,policy=unify"]
seed: 3
frames: random
`;

it("a damaged scenario gives results or a clear error", { timeout: 1000 * fuzzRuns }, async () => {
  const file = tempFile("mutant.yaml", "");
  let refused = 0;
  for (const bytes of mutations(Buffer.from(scenario), 1, 0.02)) {
    writeFileSync(file, bytes);
    const outcome = await replay([file, { duration: "200us" }]).catch((error) => error);
    if (!(outcome instanceof Error)) continue;
    expect(outcome, `${Buffer.from(bytes)}`).toBeInstanceOf(InputError);
    refused++;
  }
  expect(refused).toBeGreaterThan(0);
});
