// One CPU's stream prefetcher in the oracle.

export class Streamer {
  /** From the least recently used on. */
  streams = [];

  constructor(prefetcher, linesPerPage) {
    Object.assign(this, { prefetcher, linesPerPage });
  }

  /** Returns the places in the page to fetch, after a miss at `place`. `reach` is how far ahead it may go now. */
  follow(page, place, reach) {
    const { streams, distance, degree } = this.prefetcher;
    if (streams === 0) return [];
    const stream = this.streams.find((each) => each.page === page) ?? { page, place };
    this.streams = [...this.streams.filter((each) => each !== stream), stream].slice(-streams);
    const step = place - stream.place;
    stream.place = place;
    if (step === 0) return [];
    const direction = Math.abs(step) > distance ? 0 : Math.sign(step);
    if (direction === 0 || direction !== stream.direction) {
      Object.assign(stream, { direction, frontier: place });
      return [];
    }
    if ((stream.frontier - place) * direction < 0) stream.frontier = place;
    const places = [];
    while (places.length < degree) {
      const next = stream.frontier + direction;
      if (next < 0 || next >= this.linesPerPage || Math.abs(next - place) > reach) break;
      places.push(next);
      stream.frontier = next;
    }
    return places;
  }
}
