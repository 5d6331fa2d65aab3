// A machine and programs so plain that every time and count can be worked out on paper.
import { run, scripted } from "../simulation/support.js";

/**
 * Four CPUs at 1 GHz, on which nothing stalls, so an instruction takes a nanosecond. CPUs 0 and 1 share cache 0, and
 * CPUs 2 and 3 share cache 1. A cache holds 8 pages. A move costs 1 us, which makes q 10 us; all else is free.
 */
export const flat = {
  clock: "1GHz",
  cpus: 4,
  caches: [
    { name: "l1", size: "1KiB", ways: 2, latency: 1 },
    {
      name: "l2",
      size: "32KiB",
      ways: 8,
      latency: 1,
      sharedBy: [
        [0, 1],
        [2, 3],
      ],
    },
  ],
  memory: { latency: 1 },
  tlb: { latency: 0 },
  costs: { microschedule: 1000, fault: 0, scanPage: 0, protectPage: 0 },
};

/** The paper's scheduler with short periods. Working sets are full at 2.6 ms, and the first phase is from 4 to 4.2 ms. */
export const region = (options = {}) => ({
  name: "region",
  rules: "paper",
  period: "4ms",
  phase: "200us",
  scan: "100us",
  balance: "500us",
  ...options,
});

export const page = (number) => 0x100000 + number * 4096;
export const pages = (first, count) => Array.from({ length: count }, (_, index) => first + index);

export const load = (number, ns = 1000) => ["load", page(number), 8, ns];
export const compute = (us) => ["compute", 1000 * us];
export const sleep = (us) => ["sleep", 1000 * us];

/** Goes round `numbers` for `us` microseconds, with a load every 0.25 us. */
export const stay = (numbers, us) =>
  Array.from({ length: 4 * us }, (_, step) => load(numbers[step % numbers.length], 250));

/** Two regions, whose 10 pages overflow one cache and fit both. */
export const [A, B] = [pages(0, 6), pages(10, 4)];
export const twoRegions = [...stay(A, 20), ...stay(B, 20)];

export const times = (count, records) => Array(count).fill(records).flat();

/**
 * Replays VMs given by name, each with its `threads` of records and any other keys of a VM. The threads repeat
 * for ever if the scenario has a duration, unless the VM says `endless: false`.
 */
export function play(vms, scenario = {}, options = {}) {
  const entries = Object.entries(vms);
  const isTimed = scenario.duration !== undefined;
  return run(
    {
      machine: flat,
      hardware: "ideal",
      schedulers: ["credit"],
      schedule: { end: "1s" },
      vms: entries.map(([name, { threads, endless, ...keys }]) => ({ name, workload: name, ...keys })),
      ...scenario,
    },
    {
      workloads: entries.map(([name, { threads, endless = isTimed }]) =>
        scripted(name, threads, { endless }),
      ),
      ...options,
    },
  );
}

/** Seconds as microseconds, to the nanosecond. */
export const us = (seconds) => Math.round(seconds * 1e9) / 1000;

/** The stays on CPUs in order of time, each such as "a on 0, 0-20, block". */
export const timeline = ({ schedule }) =>
  schedule
    .toSorted((a, b) => a.start_s - b.start_s || a.cpu - b.cpu)
    .map((row) => `${row.vm} on ${row.cpu}, ${us(row.start_s)}-${us(row.end_s)}, ${row.cause}`);

/** The decisions with one of these actions, each such as "4200 a spread". */
export const decided = ({ decisions }, ...actions) =>
  decisions
    .filter((row) => actions.includes(row.action))
    .map((row) => `${us(row.time_s)} ${row.vm} ${row.action}`);

/** The last reason that was given for spreading a VM, or for leaving it whole. */
export const verdict = ({ decisions }, vm) =>
  decisions.findLast((row) => row.vm === vm && ["spread", "whole"].includes(row.action)).reason;

/** A VM's rows of the regions table at a time, or at the end of the run, the largest first. */
export function regionsOf({ regions }, vm, atUs = us(regions.at(-1).time_s)) {
  return regions
    .filter((row) => row.vm === vm && us(row.time_s) === atUs)
    .toSorted((a, b) => b.pages - a.pages);
}

/** For each VM, the caches that its regions are on when the run ends. Null stands for open. */
export const homes = (result) =>
  Object.fromEntries(
    result.vms.map(({ vm }) => [vm, [...new Set(regionsOf(result, vm).map(({ cache }) => cache))]]),
  );
