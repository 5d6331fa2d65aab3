import { choose } from "../../../src/base/registry.js";
import { schedulingFormats } from "../../../src/trace/scheduling/registry.js";

export const detected = (content) =>
  schedulingFormats
    .filter((format) => format.detect(Buffer.from(content).subarray(0, 65536)) !== "no")
    .map((format) => format.name);

/** Reads `content` as `spec`, in chunks that share one buffer, as a real input's may. */
export async function readSchedule(content, spec = detected(content)[0], chunkBytes = 65536) {
  const bytes = Buffer.from(content);
  const { definition, options } = choose("format", schedulingFormats, spec);
  const input = {
    name: "trace",
    head: bytes.subarray(0, 65536),
    async *chunks() {
      const chunk = Buffer.alloc(chunkBytes);
      for (let at = 0; at < bytes.length; at += chunkBytes) {
        yield chunk.subarray(0, bytes.copy(chunk, 0, at, at + chunkBytes));
      }
    },
  };
  const skipped = {};
  const warnings = [];
  const notes = {
    skip(reason, count = 1) {
      skipped[reason] = (skipped[reason] ?? 0) + count;
    },
    warn: (message) => warnings.push(message),
  };
  const schedule = await definition.read(input, options, notes);
  return { ...schedule, skipped, warnings, task: Object.fromEntries(schedule.tasks.map((t) => [t.id, t])) };
}

export const runNs = (task) => task.runs.reduce((sum, run) => sum + (run.endNs - run.startNs), 0);

/** Which promises of the Schedule type are broken. */
export function brokenPromises({ tasks, cpus }) {
  const overlap = (runs) => runs.some((run, at) => at > 0 && run.startNs < runs[at - 1].endNs);
  const all = tasks.flatMap((task) => task.runs).sort((a, b) => a.startNs - b.startNs);
  const times = tasks.flatMap((task) => [
    task.readyNs,
    task.waitNs,
    ...task.runs.flatMap((run) => [run.startNs, run.endNs - run.startNs - 1]),
    ...task.bursts.flatMap((burst) => [burst.runNs - 1, burst.sleepNs]),
  ]);
  const broken = {
    times: !times.every((time) => Number.isSafeInteger(time) && time >= 0),
    taskOverlap: tasks.some((task) => overlap(task.runs)),
    cpuOverlap: cpus.some((cpu) => overlap(all.filter((run) => run.cpu === cpu))),
    cpus: all.some((run) => !cpus.includes(run.cpu)),
    bursts: tasks.some((task) => task.bursts.reduce((sum, burst) => sum + burst.runNs, 0) !== runNs(task)),
    ready: tasks.some((task) => task.readyNs > task.runs[0]?.startNs),
  };
  return Object.keys(broken).filter((key) => broken[key]);
}

const seconds = (us) => (10 + us / 1e6).toFixed(6);

export const switchLine = (us, cpu, previous, state, next) =>
  `  t${previous}-${previous} [00${cpu}] d..3 ${seconds(us)}: sched_switch: prev_comm=t${previous} prev_pid=${previous} prev_prio=120 prev_state=${state} ==> next_comm=t${next} next_pid=${next} next_prio=120\n`;

export const wakeLine = (us, pid, event = "sched_wakeup") =>
  `  x-9 [000] d..3 ${seconds(us)}: ${event}: comm=t${pid} pid=${pid} prio=120 target_cpu=000\n`;

/** One CPU's window of a xentrace file. A record is an event, a cycle count and data words. */
export function xenWindow(cpu, records) {
  const words = records.flatMap(([event, cycles, ...data]) => [
    2 ** 31 + data.length * 2 ** 28 + event,
    cycles,
    0xffff0000,
    ...data,
  ]);
  return Buffer.from(Uint32Array.of(0x2001f003, cpu, 4 * words.length, ...words).buffer);
}
