// Random machines and VMs for the ideal host. Every VCPU sleeps and runs a few times, and then ends.
import fc from "fast-check";
import { expect } from "vitest";
import { MS } from "../../src/base/units.js";
import { CLOVERTOWN, range, topology } from "./timeline.js";

const MACHINES = [
  topology(),
  CLOVERTOWN,
  topology({ sockets: 2, cores: 2, threads: 2 }),
  topology({
    cores: 5,
    caches: [
      [0, 1],
      [2, 3, 4],
    ],
  }),
  topology({ sockets: 3, caches: [[0], [1, 2]], mib: [8, 2] }),
];

const tenthsOfMs = fc.integer({ min: 1, max: 400 }).map((tenths) => tenths / 10);

const vmOn = ({ cpus }) =>
  fc.subarray(range(cpus.length), { minLength: 1 }).chain((affinity) =>
    fc.record({
      affinity: fc.constant(affinity),
      cpus: fc.array(fc.constantFrom(...affinity), { minLength: 1, maxLength: 3 }),
      weight: fc.integer({ min: 1, max: 65535 }),
      cap: fc.oneof(fc.constant(0), fc.integer({ min: 10, max: 200 })),
      missRate: fc.nat(50_000).map((rate) => () => rate),
      script: fc
        .array(fc.tuple(tenthsOfMs, tenthsOfMs), { minLength: 1, maxLength: 12 })
        .map((bursts) => [...bursts.flat(), Infinity, 0]),
    }),
  );

export const setups = fc
  .constantFrom(...MACHINES)
  .chain((machine) =>
    fc.tuple(fc.constant(machine), fc.array(vmOn(machine), { minLength: 1, maxLength: 6 })),
  );

/** The host checks each dispatch; a VCPU that a scheduler has lost never ends. */
export function expectAllToEnd(host) {
  const unfinished = () => host.vcpus.filter((vcpu) => !vcpu.ended).map((vcpu) => vcpu.id);
  while (unfinished().length > 0 && host.nowNs < 60_000 * MS) host.until(host.nowNs / MS + 100);
  expect(unfinished()).toEqual([]);
}
