interface Timer {
  readonly dueNs: number;
  readonly serial: number;
  readonly action: () => void;
}

function precedes(a: Timer, b: Timer): boolean {
  return a.dueNs < b.dueNs || (a.dueNs === b.dueNs && a.serial < b.serial);
}

/** A binary heap. Timers that are due together go off in the order they were set. */
export class Timers {
  nextNs = Number.POSITIVE_INFINITY;
  private readonly heap: Timer[] = [];
  private serial = 0;

  set(dueNs: number, action: () => void): void {
    const { heap } = this;
    const timer = { dueNs, serial: this.serial++, action };
    let at = heap.length;
    for (; at > 0 && precedes(timer, heap[(at - 1) >> 1]); at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = timer;
    this.nextNs = heap[0].dueNs;
  }

  fireNext(): void {
    const { heap } = this;
    const { action } = heap[0];
    const last = heap.pop() as Timer;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
      if (precedes(last, heap[child])) break;
      heap[at] = heap[child];
      at = child;
    }
    if (heap.length > 0) heap[at] = last;
    this.nextNs = heap[0]?.dueNs ?? Number.POSITIVE_INFINITY;
    action();
  }
}
