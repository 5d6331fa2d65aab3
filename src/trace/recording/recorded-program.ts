// Makes a trace of the tool's messages: its records, the order between its threads, its ranges and its names.
import { formatCount } from "../../base/units.js";
import type { BatchBuilder, Kind } from "../batch.js";
import type { ThreadBatch } from "../format.js";
import { Names } from "../names.js";
import type { AddressRange } from "../program.js";
import { withRoom } from "../reading/regroup.js";
import { type AddressMap, mappingOf, trulyShared } from "./address-map.js";
import { addRecords, DamagedStream, type Message, textOf } from "./messages.js";
import { type OrderedThread, type Ordering, Pipe, type Point } from "./order.js";
import { Image, RecordedProcess } from "./recorded-process.js";
import { countUnmarked, rangeOf, warnOfUnmarkedStacks } from "./stacks.js";

export class RecordedProgram implements Ordering {
  isConcurrent = false;
  counters = 0;
  /** The references that have records, and all that those stand for. */
  readonly counts = { kept: 0, fetches: 0, loads: 0, stores: 0 };
  private readonly processes: RecordedProcess[] = [];
  private readonly byPid = new Map<number, RecordedProcess>();
  /** By the parent's pid and turn, from its fork until the child first runs. */
  private readonly forks = new Map<string, { image: Image; map: AddressMap; point: Point }>();
  private readonly sharedWakes = new Map<number, Point>();
  private readonly pipes = new Map<number, Pipe>();
  /** The records since the last `takeBatches`. */
  private readonly gathered = new Map<OrderedThread, BatchBuilder>();

  take(message: Message): void {
    if (message.type === "program") this.load(message);
    else if (message.type === "forked") this.fork(message);
    else {
      const process = this.byPid.get(message.pid);
      if (!process) throw new DamagedStream();
      this.takeFrom(process, message);
    }
  }

  write(thread: OrderedThread, kind: Kind, value: number): void {
    this.batchOf(thread, 1).addControl(kind, value);
  }

  *takeBatches(): Generator<ThreadBatch> {
    for (const [thread, batch] of this.gathered) {
      if (batch.length > 0) yield { ...batch, thread: thread.name, process: thread.process };
      else if (this.gathered.size > 1) this.gathered.delete(thread);
      batch.clear();
    }
  }

  ranges(): AddressRange[] {
    const recorded = this.recorded();
    const shared = trulyShared(recorded.flatMap(({ map }) => map.shared()));
    return recorded.flatMap(({ id, map }) =>
      [
        ...map.allStacks().map((span) => rangeOf("stack", span)),
        ...map.code().map((span) => rangeOf("code", span)),
        ...map
          .shared()
          .filter((mapping) => shared.has(mapping))
          .map((span) => rangeOf("shared", span)),
      ].map((range) => ({ ...range, process: id })),
    );
  }

  names(): Names {
    const recorded = this.recorded();
    const images = [...new Set(recorded.map(({ image }) => image))];
    return new Names({
      images: images.map((image) => image.stored()),
      processes: recorded.map(({ id, image, map }) => ({
        process: id,
        image: images.indexOf(image),
        mappings: map.names(),
      })),
    });
  }

  /** `hasExited` says that the first process ended by itself. */
  warnings(hasExited: boolean): string[] {
    const unmarked = this.recorded().reduce(
      (sum, each) => sum + countUnmarked(each.threadStackPointers, each.map.allStacks()),
      0,
    );
    const running = hasExited ? this.processes.filter(({ hasEnded }) => !hasEnded).length : 0;
    return [
      ...warnOfUnmarkedStacks(unmarked),
      ...(running > 0
        ? [`Processes that outlived the program are recorded only up to its end: ${formatCount(running)}.`]
        : []),
    ];
  }

  private recorded(): RecordedProcess[] {
    return this.processes.filter(({ hasRecords }) => hasRecords);
  }

  private batchOf(thread: OrderedThread, room: number): BatchBuilder {
    const batch = withRoom(this.gathered.get(thread), room);
    this.gathered.set(thread, batch);
    return batch;
  }

  private begin({ pid, thread }: Message, image: Image, map?: AddressMap): OrderedThread {
    const process = new RecordedProcess(this.processes.length, image, this, map);
    this.processes.push(process);
    this.byPid.set(pid, process);
    return process.newThread(thread, 0);
  }

  /** After an `exec`, the process goes on with other memory, as another process of the trace. */
  private load(message: Message): void {
    this.isConcurrent = this.processes.length > 0;
    const ends = this.byPid.get(message.pid)?.finish() ?? [];
    const thread = this.begin(message, new Image(textOf(message)));
    for (const end of ends) thread.follow(end);
  }

  private fork(message: Message): void {
    const key = message.values.join();
    const fork = this.forks.get(key);
    if (!fork) throw new DamagedStream();
    const { image, map, point } = fork;
    this.forks.delete(key);
    this.begin(message, image, map).follow(point);
  }

  private pipe(id: number): Pipe {
    const pipe = this.pipes.get(id) ?? new Pipe();
    this.pipes.set(id, pipe);
    return pipe;
  }

  private takeFrom(process: RecordedProcess, message: Message): void {
    const { turn, values } = message;
    const [first, second, third] = values;
    const thread = process.thread(message.thread, turn);
    switch (message.type) {
      case "records":
        process.hasRecords = true;
        thread.resume(turn);
        addRecords(message, this.batchOf(thread, first));
        this.counts.kept += first;
        this.counts.fetches += second;
        this.counts.loads += third;
        this.counts.stores += values[3];
        break;
      case "turnEnded":
        thread.endTurn(turn, first === 1);
        break;
      case "threadCreated":
        this.isConcurrent = true;
        process.threadStackPointers.add(second);
        process.newThread(first, turn).follow(thread.endOf(turn));
        break;
      case "threadExited":
        thread.finish();
        process.lastExited = thread;
        break;
      case "forking":
        this.isConcurrent = true;
        this.forks.set(`${message.pid},${turn}`, {
          image: process.image,
          map: process.map.copy(),
          point: thread.endOf(turn),
        });
        break;
      case "exited":
        process.finish();
        break;
      case "reaped":
        for (const end of this.byPid.get(first)?.finish() ?? []) thread.follow(end);
        break;
      case "depends":
        thread.follow(process.thread(first, second).afterAtomic(second));
        break;
      case "waking":
        (second ? process.wakes : this.sharedWakes).set(first, thread.endOf(turn));
        break;
      case "woken":
        // Where no thread woke it, the kernel did, as it does for `join` when a thread ends.
        thread.follow((second ? process.wakes : this.sharedWakes).get(first) ?? process.lastExited?.end);
        break;
      case "writing":
        this.pipe(first).beginWrite(thread.endOf(turn));
        break;
      case "wrote":
        thread.follow(this.pipe(first).wrote(second));
        break;
      case "read":
        thread.follow(this.pipe(first).read(second, thread.endOf(turn)));
        break;
      case "mapped":
        process.map.add(mappingOf(values, textOf(message)));
        break;
      case "unmapped":
        if (!process.hasRecords) process.map.forget({ start: first, end: second });
        else if (third) process.map.release({ start: first, end: second });
        break;
      case "mainStack":
        process.map.add({ start: first, end: second, name: "[stack]", kind: "mainStack" });
        break;
      case "symbol":
        process.image.addSymbol({ start: first, end: second, name: textOf(message) }, third === 1);
        break;
    }
  }
}
