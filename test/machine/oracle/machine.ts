// The machine's rules, written for plainness alone: lists of lines, whole addresses, and no shortcut.
// Frames are identity, unless they are huge: then the test keeps every set within a huge page.
import { deriveSeed } from "../../../src/base/random.js";
import { Cache } from "./cache.js";
import { Channel } from "./channel.js";
import { Streamer } from "./streamer.js";

const groupOf = (groups, cpu) => groups.findIndex((group) => group.includes(cpu));

export class Oracle {
  nowCycles = 0;
  /** Of all VCPUs together. */
  counts = {
    tlbMisses: 0,
    firstTlbMisses: 0,
    otherCacheMisses: 0,
    otherNodeMisses: 0,
    memoryLines: 0,
    queueCycles: 0,
    latePrefetchCycles: 0,
  };
  nodes = new Map();
  channels = new Map();

  /** All spaces have the addresses of `shared` in common. */
  constructor(topology, { shared, seed, cpi, mlp, hugePages }) {
    Object.assign(this, { topology, shared, cpi, mlp, hugePages });
    this.linesPerPage = BigInt(4096 / topology.lineBytes);
    this.levels = topology.levels.map((level, index) =>
      level.instances.map(
        (instance, at) => new Cache(level, instance, deriveSeed(seed, "replacement", index, at)),
      ),
    );
    this.caches = this.levels.flat();
    this.cpus = Array.from({ length: topology.cpus }, (_, id) => ({
      id,
      socket: groupOf(topology.sockets, id),
      home: this.pathOf(id, "data").at(-1),
      others: this.caches.filter(({ cpus }) => !cpus.includes(id)),
      streamer: topology.prefetcher && new Streamer(topology.prefetcher, Number(this.linesPerPage)),
      arrivals: new Map(),
      wait: 0,
    }));
  }

  pathOf(cpu, side) {
    return this.caches.filter(({ cpus, holds }) => cpus.includes(cpu) && [side, "both"].includes(holds));
  }

  /** Moves `nowCycles` on by the time that the reference takes. */
  reference(id, { space, wayMask }, { kind, address, size, gap }) {
    const cpu = this.cpus[id];
    [this.cpu, this.wayMask] = [cpu, wayMask];
    const lineBytes = BigInt(this.topology.lineBytes);
    if (cpu.space !== space) Object.assign(cpu, { space, tlb: null, firstTlb: null });
    const last = (address + BigInt(Math.max(size, 1) - 1)) / lineBytes;
    for (let number = address / lineBytes; number <= last; number++) {
      const isShared = number * lineBytes >= this.shared.start && number * lineBytes < this.shared.end;
      const line = { space: isShared ? "all" : space, number };
      this.placePage(line, space);
      const stall = kind === "fetch" ? this.stallOf(this.pathOf(id, "code"), line) : this.useData(line, kind);
      this.nowCycles += stall / this.mlp;
    }
    this.nowCycles += (gap + (kind === "fetch" ? 1 : 0)) * this.cpi;
  }

  pageOf({ space, number }) {
    return `${space}/${number / this.linesPerPage}`;
  }

  /** A page's node is settled when it is first touched. */
  placePage(line, space) {
    const { numa, sockets } = this.topology;
    if (!numa || this.nodes.has(this.pageOf(line))) return;
    const number = line.number / this.linesPerPage / (this.hugePages ? 512n : 1n);
    const whole = this.hugePages ? `${space}/huge ${number}` : this.pageOf(line);
    const node = numa.placement === "interleave" ? Number(number % BigInt(sockets.length)) : this.cpu.socket;
    this.nodes.set(whole, this.nodes.get(whole) ?? node);
    this.nodes.set(this.pageOf(line), this.nodes.get(whole));
  }

  stallOf(path, line, isData = false) {
    return path.length > 0 ? Math.max(0, this.demand(path, line, isData) - path[0].latencyCycles) : 0;
  }

  useData(line, kind) {
    const path = this.pathOf(this.cpu.id, "data");
    const [missesFirst, missesSecond] = [!path[0].find(line), !path[1]?.find(line)];
    const stall = this.translate(line) + this.stallOf(path, line, true);
    if (kind === "store") {
      path[0].find(line).dirty = true;
      for (const other of this.cpu.others) if (other.remove(line)) other.counts.invalidations++;
    }
    if (missesFirst && this.cpu.streamer && path[1] && !path[1].victim)
      this.prefetchAround(path.slice(1), line, missesSecond);
    return stall;
  }

  translate(line) {
    const page = { number: line.number / this.linesPerPage / (this.hugePages ? 512n : 1n) };
    let stall = 0;
    for (const name of ["firstTlb", "tlb"].filter((each) => this.topology[each])) {
      const { entries, ways, missCycles } = this.topology[name];
      this.cpu[name] ??= new Cache({ ways, replacement: "lru" }, { sets: entries / ways });
      const tlb = this.cpu[name];
      if (tlb.find(page)) {
        tlb.use(tlb.find(page));
        break;
      }
      tlb.insert(page);
      this.counts[`${name}Misses`]++;
      stall += missCycles;
    }
    return stall;
  }

  prefetchAround(path, line, missesSecond) {
    const { prefetcher, bandwidth } = this.topology;
    const saturatedWait = bandwidth
      ? Math.floor(bandwidth.queueCycles / (1.12 - 1))
      : Number.POSITIVE_INFINITY;
    const reach = Math.max(
      1,
      Math.min(prefetcher.distance, Math.floor((prefetcher.distance * saturatedWait) / this.cpu.wait)),
    );
    const prefetch = (number) => {
      const wanted = { ...line, number };
      if (!path[0].find(wanted))
        this.cpu.arrivals.set(
          number % 1024n,
          Math.floor(this.nowCycles) + this.serve(path, wanted, false, { prefetched: true }),
        );
    };
    const place = line.number % this.linesPerPage;
    for (const next of this.cpu.streamer.follow(this.pageOf(line), Number(place), reach))
      prefetch(line.number - place + BigInt(next));
    if (prefetcher.adjacentLine && missesSecond && this.cpu.wait <= saturatedWait) prefetch(line.number ^ 1n);
  }

  /** Returns the latency. A load or store that finds a prefetched line in the second level may wait for it. */
  demand(path, line, isData) {
    const second = path[1];
    const held = isData && !path[0].find(line) && second?.find(line);
    let late = 0;
    if (held?.prefetched) {
      held.prefetched = false;
      const arrival = this.cpu.arrivals.get(line.number % 1024n) ?? 0;
      late = Math.max(0, arrival - Math.floor(this.nowCycles) - second.latencyCycles);
      second.counts.usefulPrefetches++;
      if (late > 0) second.counts.latePrefetches++;
      this.counts.latePrefetchCycles += late;
    }
    return late + this.serve(path, line, true);
  }

  /** Returns the latency of whatever served the line. */
  serve([cache, ...below], line, isDemand, flags = {}) {
    const { siblingCycles } = this.topology;
    if (isDemand) cache.counts.accesses++;
    const held = cache.find(line);
    if (held && cache.victim) {
      cache.remove(held);
      return cache.latencyCycles;
    }
    const takesChanges =
      below.length === 0 && siblingCycles !== null && !cache.victim && (held || !cache.inclusive);
    const copies = takesChanges ? this.holdersAt(line, "sibling").map((other) => other.find(line)) : [];
    const wasModified = copies.some(({ dirty }) => dirty);
    for (const copy of copies) copy.dirty = false;
    if (held) {
      cache.use(held);
      held.dirty ||= wasModified;
      return Math.max(wasModified ? siblingCycles : 0, cache.latencyCycles);
    }
    cache.counts[isDemand ? "misses" : "prefetches"]++;
    const dirty = wasModified || (below[0]?.victim && below[0].find(line)?.dirty);
    const latency =
      below.length > 0 ? this.serve(below, line, isDemand) : this.fetchFromOutside(cache, line, isDemand);
    if (!cache.victim) this.install([cache, ...below], line, { ...flags, dirty });
    return latency;
  }

  holdersAt(line, distance) {
    const distanceTo = ({ cpus: [id] }) => {
      if (this.cpus[id].home === this.cpu.home) return "sibling";
      return this.cpus[id].socket === this.cpu.socket ? "remote" : "far";
    };
    return this.cpu.others.filter((other) => distanceTo(other) === distance && other.find(line));
  }

  fetchFromOutside(last, line, isDemand) {
    const { memoryCycles, siblingCycles, remoteCycles, farCycles, numa } = this.topology;
    const distance = ["sibling", "remote", "far"].find((each) => this.holdersAt(line, each).length > 0);
    const isOtherNode = !distance && this.isOtherNode(line);
    if (isDemand && distance) last.counts.remoteHits++;
    if (isDemand && distance) this.counts.otherCacheMisses++;
    if (isDemand && isOtherNode) this.counts.otherNodeMisses++;
    if (distance === "sibling") return siblingCycles ?? remoteCycles;
    this.cpu.wait = distance ? this.crossFromDie(distance === "far") : this.crossToMemory(line);
    if (isDemand) this.counts.queueCycles += this.cpu.wait;
    const idle =
      { remote: remoteCycles, far: farCycles }[distance] ??
      memoryCycles + (isOtherNode ? numa.extraCycles : 0);
    return idle + this.cpu.wait;
  }

  isOtherNode(line) {
    return Boolean(this.topology.numa) && this.nodes.get(this.pageOf(line)) !== this.cpu.socket;
  }

  crossToMemory(line) {
    this.counts.memoryLines++;
    return (
      this.crossFromDie(this.isOtherNode(line)) + this.cross("memory", this.nodes.get(this.pageOf(line)))
    );
  }

  crossFromDie(leavesSocket) {
    const { home, socket } = this.cpu;
    return (
      this.cross("die", this.caches.indexOf(home)) +
      this.cross("bus", socket) +
      (leavesSocket ? this.cross("link", socket) : 0)
    );
  }

  cross(kind, number) {
    if (!this.topology.bandwidth) return 0;
    const name = `${kind} ${number}`;
    if (!this.channels.has(name))
      this.channels.set(name, new Channel(this.topology.bandwidth[kind], this.topology));
    return this.channels.get(name).cross(this.nowCycles);
  }

  install([cache, ...below], line, flags) {
    const victim = cache.insert(line, flags, this.levels.at(-1).includes(cache) ? this.wayMask : undefined);
    if (!victim) return;
    for (const upper of cache.inclusive ? this.above(cache) : []) {
      const copy = upper.remove(victim);
      if (copy) upper.counts.backInvalidations++;
      if (copy?.dirty) victim.dirty = true;
    }
    if (!victim.dirty && !below[0]?.victim) return;
    if (victim.dirty) cache.counts.writebacks++;
    const held = below[0]?.find(victim);
    if (held) {
      held.dirty ||= victim.dirty;
      below[0].use(held);
    } else if (below.length > 0) {
      this.install(below, victim, { dirty: victim.dirty });
    } else {
      this.crossToMemory(victim);
    }
  }

  above(cache) {
    const level = this.levels.findIndex((instances) => instances.includes(cache));
    const uppers = this.levels.slice(0, level).flat();
    return uppers.filter(
      ({ cpus, holds }) => cache.cpus.includes(cpus[0]) && (cache.holds === "both" || cache.holds === holds),
    );
  }

  duplicateLines(level, instance) {
    const cache = this.levels[level][instance];
    const peers = this.levels[level].filter((peer) => peer !== cache);
    const lines = [...cache.sets.values()].flatMap(({ order }) => order);
    return lines.filter((line) => peers.some((peer) => peer.find(line))).length;
  }
}
