// The machine's rules, written for plainness alone: lists of lines, whole addresses, and no shortcut.
// Identity frames. Random replacement is left out, having no single right answer.

class Cache {
  counts = { accesses: 0, misses: 0, writebacks: 0, invalidations: 0, backInvalidations: 0, remoteHits: 0 };
  sets = new Map();

  constructor(level, instance) {
    Object.assign(this, level, instance, { sets: new Map(), setCount: BigInt(instance.sets) });
  }

  /** `order` lists the lines from the next victim on; `slots` and `tree` serve PLRU. */
  setOf(line) {
    const index = line.number % this.setCount;
    if (!this.sets.has(index))
      this.sets.set(index, { order: [], slots: Array(this.ways).fill(null), tree: {} });
    return this.sets.get(index);
  }

  find(line) {
    return this.setOf(line).order.find((held) => held.number === line.number && held.space === line.space);
  }

  use(held) {
    const set = this.setOf(held);
    if (this.replacement === "lru") set.order = [...set.order.filter((other) => other !== held), held];
    // Each node remembers which half was used last.
    const path = set.slots.indexOf(held).toString(2).padStart(Math.log2(this.ways), "0");
    for (let depth = 0; depth < path.length; depth++) set.tree[path.slice(0, depth)] = path[depth];
  }

  remove(line) {
    const held = this.find(line);
    const set = this.setOf(line);
    set.order = set.order.filter((other) => other !== held);
    set.slots = set.slots.map((other) => (other === held ? null : other));
    return held;
  }

  /** Returns the victim, if any. */
  insert(line, dirty) {
    const set = this.setOf(line);
    let victim = null;
    if (set.order.length === this.ways && this.replacement === "plru") {
      let path = "";
      while (2 ** path.length < this.ways) path += set.tree[path] === "0" ? "1" : "0";
      victim = this.remove(set.slots[Number.parseInt(path || "0", 2)]);
    } else if (set.order.length === this.ways) {
      victim = this.remove(set.order[0]);
    }
    const held = { space: line.space, number: line.number, dirty };
    set.order.push(held);
    set.slots[set.slots.indexOf(null)] = held;
    this.use(held);
    return victim;
  }
}

export class Oracle {
  /** All spaces have the addresses of `shared` in common. */
  constructor(topology, shared) {
    this.shared = shared;
    this.topology = topology;
    this.levels = topology.levels.map((level) =>
      level.instances.map((instance) => new Cache(level, instance)),
    );
    this.caches = this.levels.flat();
    this.tlbs = [];
  }

  /** Returns the stall in cycles. */
  reference(cpu, space, kind, address, size) {
    const lineBytes = BigInt(this.topology.lineBytes);
    const side = kind === "fetch" ? "code" : "data";
    const path = this.caches.filter(
      ({ cpus, holds }) => cpus.includes(cpu) && [side, "both"].includes(holds),
    );
    const others = this.caches.filter(({ cpus }) => !cpus.includes(cpu));
    if (this.tlbs[cpu]?.space !== space) this.tlbs[cpu] = { space, cache: this.newTlb() };
    let stall = 0;
    const last = (address + BigInt(Math.max(size, 1) - 1)) / lineBytes;
    for (let number = address / lineBytes; number <= last; number++) {
      const isShared = number * lineBytes >= this.shared.start && number * lineBytes < this.shared.end;
      const line = { space: isShared ? "all" : space, number };
      if (side === "data") stall += this.translate(cpu, { space, number: (number * lineBytes) / 4096n });
      if (path.length > 0) stall += Math.max(0, this.demand(path, others, line) - path[0].latencyCycles);
      if (kind !== "store") continue;
      path[0].find(line).dirty = true;
      for (const other of others) if (other.remove(line)) other.counts.invalidations++;
    }
    return stall;
  }

  newTlb() {
    const { entries, ways } = this.topology.tlb;
    return new Cache({ ways, replacement: "lru" }, { sets: entries / ways });
  }

  translate(cpu, page) {
    const { cache } = this.tlbs[cpu];
    const held = cache.find(page);
    if (held) cache.use(held);
    else cache.insert(page, false);
    return held ? 0 : this.topology.tlb.missCycles;
  }

  /** Returns the latency of whatever served the line. */
  demand([cache, ...below], others, line) {
    cache.counts.accesses++;
    const held = cache.find(line);
    if (held) {
      cache.use(held);
      return cache.latencyCycles;
    }
    cache.counts.misses++;
    let latency = this.topology.memoryCycles;
    if (below.length > 0) {
      latency = this.demand(below, others, line);
    } else if (others.some((other) => other.find(line))) {
      cache.counts.remoteHits++;
      latency = this.topology.remoteCycles;
    }
    this.install([cache, ...below], line, false);
    return latency;
  }

  install([cache, ...below], line, dirty) {
    const victim = cache.insert(line, dirty);
    if (!victim) return;
    for (const upper of cache.inclusive ? this.above(cache) : []) {
      const copy = upper.remove(victim);
      if (copy) upper.counts.backInvalidations++;
      if (copy?.dirty) victim.dirty = true;
    }
    if (!victim.dirty) return;
    cache.counts.writebacks++;
    const held = below[0]?.find(victim);
    if (held) {
      held.dirty = true;
      below[0].use(held);
    } else if (below.length > 0) {
      this.install(below, victim, true);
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
