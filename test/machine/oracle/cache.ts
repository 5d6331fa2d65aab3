// One cache or TLB of the oracle: lists of lines, and each policy as its definition reads.

export class Cache {
  counts = {
    ...{ accesses: 0, misses: 0, writebacks: 0, invalidations: 0, backInvalidations: 0, remoteHits: 0 },
    ...{ prefetches: 0, usefulPrefetches: 0, latePrefetches: 0 },
  };

  constructor(level, instance, seed = 0) {
    Object.assign(this, level, instance, { sets: new Map(), setCount: BigInt(instance.sets) });
    this.randomState = seed | 1;
    this.depth = Math.ceil(Math.log2(this.ways));
  }

  /** `order` lists the lines from the oldest on, and `slots` by way. */
  setOf(line) {
    const index = line.number % this.setCount;
    if (!this.sets.has(index))
      this.sets.set(index, { order: [], slots: Array(this.ways).fill(null), tree: {}, marks: new Set() });
    return this.sets.get(index);
  }

  find(line) {
    if (this.sets.size === 0) return undefined;
    return this.sets
      .get(line.number % this.setCount)
      ?.order.find((held) => held.number === line.number && held.space === line.space);
  }

  use(held) {
    const set = this.setOf(held);
    const way = set.slots.indexOf(held);
    if (this.replacement === "lru") set.order = [...set.order.filter((other) => other !== held), held];
    // Each node of the tree remembers which half was used last.
    const path = this.pathTo(way);
    for (let depth = 0; depth < path.length; depth++) set.tree[path.slice(0, depth)] = path[depth];
    if (set.marks.add(way).size === this.ways) set.marks = new Set([way]);
  }

  pathTo(way) {
    return (2 ** this.depth + way).toString(2).slice(1);
  }

  remove(line) {
    const held = this.find(line);
    const set = this.setOf(line);
    set.order = set.order.filter((other) => other !== held);
    set.slots = set.slots.map((other) => (other === held ? null : other));
    return held;
  }

  /** Returns the victim, if any. `mask` has a bit for each way that may be filled. */
  insert(line, flags = {}, mask = undefined) {
    const set = this.setOf(line);
    const allowed = [...set.slots.keys()].filter((way) => mask === undefined || (mask >>> way) & 1);
    const way = allowed.find((each) => !set.slots[each]) ?? this.victimWay(set, allowed);
    const victim = set.slots[way] && this.remove(set.slots[way]);
    const held = { space: line.space, number: line.number, ...flags };
    set.order.push(held);
    set.slots[way] = held;
    this.use(held);
    return victim;
  }

  victimWay(set, allowed) {
    if (this.replacement === "random") return allowed[this.nextRandom() % allowed.length];
    if (this.replacement === "plru") return this.followTree(set, allowed);
    if (this.replacement === "random-plru") {
      const way = this.followTree(set, allowed);
      const tossed = way ^ (this.nextRandom() >>> 31);
      return allowed.includes(tossed) ? tossed : way;
    }
    if (this.replacement === "one-bit") {
      if (allowed.every((way) => set.marks.has(way))) for (const way of allowed) set.marks.delete(way);
      return allowed.find((way) => !set.marks.has(way));
    }
    return set.order.map((held) => set.slots.indexOf(held)).find((way) => allowed.includes(way));
  }

  followTree(set, allowed) {
    let path = "";
    while (path.length < this.depth) {
      const sides = set.tree[path] === "0" ? ["1", "0"] : ["0", "1"];
      path += sides.find((side) => allowed.some((way) => this.pathTo(way).startsWith(path + side)));
    }
    return Number.parseInt(path || "0", 2);
  }

  /** Marsaglia's xorshift, so that the oracle tosses the kernel's coins. */
  nextRandom() {
    this.randomState ^= this.randomState << 13;
    this.randomState ^= this.randomState >>> 17;
    this.randomState ^= this.randomState << 5;
    return this.randomState >>> 0;
  }
}
