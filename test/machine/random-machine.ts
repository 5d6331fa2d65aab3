// Small machines of every kind that a file can describe, and references that strain them.
import { range } from "../../src/base/collections.js";
import { resolveMachine } from "../../src/machine/resolve.js";

const SIDES = [["code", "data"], ["both"], ["data"], ["code", "both"], ["code", "data", "code", "data"]];
const POLICIES = ["lru", "lru", "fifo", "plru", "random", "random-plru", "one-bit"];
const TLBS = [
  [4, 2],
  [9, 3],
  [16, 16],
  [6, 6],
  [18, 18],
].map(([entries, ways]) => ({ entries, ways }));

/** With `hugePages`, every count of sets is a power of two, so that no frame's number matters. */
function randomCaches(random, pick, { cpus, line, hugePages }) {
  let groups = range(cpus).map((cpu) => [cpu]);
  const sides = pick(SIDES);
  const caches = [...sides, ...Array(random.below(3)).fill("both")].map((holds, index) => {
    // Each level joins some of the groups above it, unevenly.
    if (index > 1 || random.below(4) === 0) {
      const joined = Array.from({ length: Math.ceil(groups.length / 2) }, () => []);
      for (const group of groups) pick(joined).push(...group);
      groups = joined.filter((group) => group.length > 0);
    }
    // Some CPUs may lack a further level, or a first one for code.
    const mayLack = index >= sides.length || (index === 0 && holds === "code");
    const isLacking = mayLack && groups.length > 1 && random.below(3) === 0;
    const [absentFrom, sharedBy] = isLacking ? [groups[0], groups.slice(1)] : [undefined, groups];
    const pickWays = () => pick([1, 2, 3, 4, 5, 8, 11, 16, 20, 32]);
    const commonWays = random.below(3) > 0 && pickWays();
    const ways = sharedBy.map(() => commonWays || pickWays());
    const commonSets = (hugePages || random.below(2)) && pick([1, 2, 4, 8]);
    return {
      name: `c${index}`,
      holds,
      ways,
      size: ways.map((count) => (commonSets || pick([1, 2, 3, 4, 4, 7, 8])) * count * line),
      replacement: pick(POLICIES),
      inclusive: random.below(3) === 0,
      sharedBy,
      absentFrom,
      latency: sharedBy.map(() => 3 + 7 * index + random.below(2)),
    };
  });
  const hasCodeAbove = caches.slice(0, -1).some(({ holds, absentFrom }) => holds !== "data" && !absentFrom);
  if (caches.length > sides.length && hasCodeAbove && random.below(2))
    Object.assign(caches.at(-1), { victim: true, inclusive: false });
  return { caches, groups };
}

export function randomMachine(random, hugePages) {
  const pick = (choices) => choices[random.below(choices.length)];
  const sometimes = (value) => (random.below(2) ? value : undefined);
  const [cpus, line] = [pick([1, 2, 3, 4, 6, 70]), pick([16, 32, 64, 128, 256])];
  const { caches, groups } = randomCaches(random, pick, { cpus, line, hugePages });
  const sockets = [0, 1].map((side) => groups.filter((_, at) => at % 2 === side).flat());
  const second = caches.filter(({ holds }) => holds !== "code")[1];
  const rate = () => sometimes(`${pick([7, 15, 60]) * line}MB/s`);
  return resolveMachine({
    cpus,
    line,
    caches,
    sockets: sockets.filter((socket) => socket.length > 0),
    tlb: pick(TLBS),
    firstTlb: sometimes(pick(TLBS)),
    memory: { latency: 300, remoteLatency: 170, farLatency: sometimes(240), siblingLatency: sometimes(60) },
    numa: sometimes({ extraLatency: 90, placement: pick(["first-touch", "interleave"]) }),
    bandwidth: sometimes({
      memory: rate(),
      bus: rate(),
      die: rate(),
      link: rate(),
      queueLatency: pick([4, 45]),
    }),
    prefetcher:
      second && !second.victim && random.below(3) > 0
        ? {
            streams: pick([0, 2, 8, 16, 32]),
            distance: pick([1, 4, 20]),
            degree: pick([1, 2, 4]),
            adjacentLine: random.below(2) === 0,
          }
        : false,
  });
}

/** Jumps, small steps, and runs of lines up or down. */
export function randomReferences(random, lineBytes) {
  const bases = [0x10_0000n, 0x7ffd_0000_0f00n, 0x1_0000_0000n, 0xffff_ffff_8000_0000n];
  let [address, stride] = [bases[0], 0];
  return Array.from({ length: 1 + random.below(40) }, () => {
    const far = bases[random.below(4)] + BigInt(random.below(3) * 4096 + random.below(24 * lineBytes));
    if (random.below(6) === 0) stride = [0, 0, 1, -1, 2][random.below(5)] * lineBytes;
    address = stride === 0 && random.below(2) ? far : address + BigInt(stride || random.below(16));
    const size = [0, 1, 4, 8, 8, 32, 300][random.below(7)];
    return { kind: ["load", "store", "fetch"][random.below(3)], address, size, gap: random.below(3) };
  });
}

/** Some of the last level's ways, side by side. */
export function randomWayMask(random, { levels }) {
  const ways = Math.min(...levels.at(-1).instances.map((instance) => instance.ways));
  const first = random.below(ways);
  return 2 ** (first + 1 + random.below(ways - first)) - 2 ** first;
}
