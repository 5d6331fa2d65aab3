// A cache-aware policy: it spreads a program that overflows one cache over all that it may use.
//   regionsim replay -w memlat --extensions spread.ts -s credit -s spread --duration 200ms --warmup 100ms
import type { AddressSpace, Scheduler } from "regionsim";
import * as z from "zod";

const PAGE_BYTES = 4096;
const PERIOD_NS = 20e6;

const total = (space: AddressSpace, counter: "instructions" | "llcMisses" | "cpuNs"): number =>
  space.vcpus.reduce((sum, vcpu) => sum + vcpu[counter], 0);

const spread: Scheduler<{ over: string; misses: number }> = {
  name: "spread",
  summary: "Deals a working set that overflows one cache over all the caches, by address",
  options: {
    over: z.string().default("credit").describe("The base scheduler"),
    misses: z.coerce.number().default(5).describe("Misses per 1,000 instructions that are worth acting on"),
  },
  create(host, options) {
    const layer = host.layer(options.over);
    const touches = new Map<AddressSpace, number>();

    function spreadIfTooLarge(space: AddressSpace): void {
      if (1000 * total(space, "llcMisses") < options.misses * total(space, "instructions")) return;
      const used = space.scan();
      const room = space.caches.map(({ bytes }) => bytes / PAGE_BYTES);
      if (used.length <= Math.max(...room) || used.length > room.length * Math.min(...room)) return;
      const share = Math.ceil(used.length / room.length);
      for (const [index, { id }] of space.caches.entries()) {
        space.map(used.slice(index * share, (index + 1) * share), id);
      }
      touches.set(space, 0);
      host.explain(space.vm, "spread", `Its ${used.length} pages in use overflow one cache.`);
    }

    host.every(PERIOD_NS, () => {
      for (const space of layer.spaces) if (!touches.has(space)) spreadIfTooLarge(space);
    });

    return {
      wake: layer.wake,
      pick: layer.pick,
      // The VCPU is moved to the page's cache after this, unless the page has been opened.
      touch(vcpu) {
        const space = layer.spaceOf(vcpu);
        const count = (touches.get(space) ?? 0) + 1;
        touches.set(space, count);
        if (count * layer.costsNs.microschedule < total(space, "cpuNs") / 4) return;
        space.open(space.pages());
        host.explain(space.vm, "open", "Moving took a quarter of its time.");
      },
    };
  },
};

export const schedulers = [spread];
