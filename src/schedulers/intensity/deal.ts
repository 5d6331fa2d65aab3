// Deals VCPUs over caches: CPU time first, then intensity in proportion to each cache's size.
// The search starts from the present deal and takes only steps that gain, so equal deals cost no move.
import type { Cache } from "../scheduler.js";

/** A VCPU, as the deal sees it. */
export interface Card {
  /** Where it is now. */
  readonly cache: number;
  /** By cache, the CPUs that it may use there. */
  readonly cpus: readonly (readonly number[])[];
  /** The fraction of the time that it wants a CPU. */
  readonly demand: number;
  /** Misses per million instructions. */
  readonly intensity: number;
}

/** Crowding is the square of a cache's excess demand. This much, about a third of a CPU, is not worth a move. */
const CROWDING_TOLERANCE = 0.1;
/** A step must lower the pressure on its two caches by this fraction, and by this many misses per million. */
const MIN_RELATIVE_GAIN = 0.01;
const MIN_GAIN = 20;

/** Sends a card to a cache, and `partner`, if any, the other way. */
interface Step {
  readonly card: number;
  readonly to: number;
  readonly partner?: number;
}

/** The cache that each card should be on. */
export function deal(cards: readonly Card[], caches: readonly Cache[]): number[] {
  // A first deal only finds out how little crowding is possible, which affinity may keep above zero.
  const trial = new Deal(cards, caches);
  trial.relieveCrowding(0);
  const leastCrowding = trial.crowding();

  const result = new Deal(cards, caches);
  result.relieveCrowding(leastCrowding + CROWDING_TOLERANCE);
  // Evening may use only half of the tolerance, so that noise in demand does not undo it at the next deal.
  result.evenIntensity(Math.max(result.crowding(), leastCrowding + CROWDING_TOLERANCE / 2));
  result.relabel();
  return result.places;
}

class Deal {
  readonly places: number[];
  /** The demand that each CPU would carry if all carried the same, and at least 1. */
  private readonly fairDemand: number;

  constructor(
    private readonly cards: readonly Card[],
    private readonly caches: readonly Cache[],
  ) {
    this.places = cards.map((card) => card.cache);
    const cpus = caches.reduce((sum, cache) => sum + cache.cpus.length, 0);
    this.fairDemand = Math.max(1, demandOf(cards) / cpus);
  }

  crowding(): number {
    return this.caches.reduce((sum, cache) => sum + this.crowdingOf(cache.id), 0);
  }

  relieveCrowding(goal: number): void {
    while (this.crowding() > goal) {
      let best: Step | undefined;
      let bestChange = -1e-3;
      for (const step of this.moves()) {
        const change = this.crowdingChange(step);
        if (change < bestChange) [best, bestChange] = [step, change];
      }
      if (!best) return;
      this.take(best);
    }
  }

  evenIntensity(maxCrowding: number): void {
    for (;;) {
      const room = maxCrowding - this.crowding() + 1e-9;
      const loads = this.caches.map(({ id }) => this.on(id).reduce((sum, card) => sum + loadOf(card), 0));
      let best: Step | undefined;
      let bestGain = 0;
      // Moves come first, so a swap must do strictly better than any single move.
      for (const step of [...this.moves(), ...this.swaps()]) {
        const gain = this.gainOf(step, loads);
        if (gain > bestGain && this.crowdingChange(step) <= room) [best, bestGain] = [step, gain];
      }
      if (!best) return;
      this.take(best);
    }
  }

  /** Exchanges the whole contents of two like caches wherever that leaves more cards where they were. */
  relabel(): void {
    const { cards, caches, places } = this;
    const moved = (deal: number[]): number =>
      deal.filter((place, card) => place !== cards[card].cache).length;
    const interchangeable = (a: Cache, b: Cache): boolean =>
      a.bytes === b.bytes &&
      a.cpus.length === b.cpus.length &&
      [...this.on(a.id), ...this.on(b.id)].every(
        ({ cpus }) => cpus[a.id].length === a.cpus.length && cpus[b.id].length === b.cpus.length,
      );
    for (let card = 0; card < cards.length; card++) {
      const [a, b] = [places[card], cards[card].cache];
      if (a === b || !interchangeable(caches[a], caches[b])) continue;
      const exchanged = places.map((place) => (place === a || place === b ? a + b - place : place));
      if (moved(exchanged) >= moved(places)) continue;
      places.splice(0, places.length, ...exchanged);
      card = -1;
    }
  }

  private on(cache: number): Card[] {
    return this.cards.filter((_, card) => this.places[card] === cache);
  }

  private fits(card: number, cache: number): boolean {
    return this.places[card] !== cache && this.cards[card].cpus[cache].length > 0;
  }

  private *moves(): Generator<Step> {
    for (const card of this.cards.keys()) {
      for (const to of this.caches.keys()) if (this.fits(card, to)) yield { card, to };
    }
  }

  private *swaps(): Generator<Step> {
    for (const [card, from] of this.places.entries()) {
      for (let partner = 0; partner < card; partner++) {
        const to = this.places[partner];
        if (this.fits(card, to) && this.fits(partner, from)) yield { card, to, partner };
      }
    }
  }

  /** Takes a step, and returns the one that undoes it. */
  private take({ card, to, partner }: Step): Step {
    const from = this.places[card];
    this.places[card] = to;
    if (partner !== undefined) this.places[partner] = from;
    return { card, to: from, partner };
  }

  /** The square of the demand above a fair share: on the whole cache, or on the part that affinity allows. */
  private crowdingOf(cache: number): number {
    const cards = this.on(cache);
    const width = this.caches[cache].cpus.length;
    const narrow = cards.filter((card) => card.cpus[cache].length < width);
    let excess = Math.max(0, demandOf(cards) - width * this.fairDemand);
    for (const { cpus } of narrow) {
      const rivals = narrow.filter((card) => card.cpus[cache].every((cpu) => cpus[cache].includes(cpu)));
      excess = Math.max(excess, demandOf(rivals) - cpus[cache].length * this.fairDemand);
    }
    return excess ** 2;
  }

  private crowdingChange(step: Step): number {
    const from = this.places[step.card];
    const before = this.crowdingOf(from) + this.crowdingOf(step.to);
    const undo = this.take(step);
    const after = this.crowdingOf(from) + this.crowdingOf(step.to);
    this.take(undo);
    return after - before;
  }

  /** How far `step` lowers the pressure on its two caches; 0 if by less than the margins. */
  private gainOf({ card, to, partner }: Step, loads: readonly number[]): number {
    const from = this.places[card];
    const [fromBytes, toBytes] = [this.caches[from].bytes, this.caches[to].bytes];
    // This is the sum of the two loads when they are in proportion to size, and more otherwise.
    const pressure = (shift: number): number =>
      Math.sqrt(
        ((loads[from] - shift) ** 2 / fromBytes + (loads[to] + shift) ** 2 / toBytes) * (fromBytes + toBytes),
      );
    const shift = loadOf(this.cards[card]) - (partner === undefined ? 0 : loadOf(this.cards[partner]));
    const gain = pressure(0) - pressure(shift);
    return gain > Math.max(MIN_GAIN, MIN_RELATIVE_GAIN * pressure(0)) ? gain : 0;
  }
}

function demandOf(cards: readonly Card[]): number {
  return cards.reduce((sum, card) => sum + card.demand, 0);
}

function loadOf(card: Card): number {
  return card.intensity * card.demand;
}
