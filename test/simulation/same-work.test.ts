// Schedulers are compared over the same instructions, or the result says that they were not.
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/index.js";
import { run, scripted, tiny } from "./support.js";

const compute = (instructions) => ["compute", instructions];
/** A cycle is a nanosecond, and an instruction a cycle. */
const machine = { ...tiny, cpus: 2 };

/** Runs each VCPU on its own CPU for `share` of every 10 us. */
const duty = (name, share) => ({
  name,
  summary: "",
  create(host) {
    let isOn = true;
    const turn = (on) => {
      isOn = on;
      for (const { id } of host.cpus) host.reschedule(id);
      host.after(Math.round(10_000 * (on ? share : 1 - share)), () => turn(!on));
    };
    if (share < 1) turn(true);
    return {
      wake: ({ id }) => host.reschedule(id),
      pick: (cpu) => (isOn && host.vcpus[cpu]?.runnable ? { vcpu: host.vcpus[cpu] } : null),
    };
  },
});
const schedulers = [duty("half", 0.5), duty("full", 1)];

function replayOf(programs, scenario) {
  const vms = programs.map(({ name }) => ({ workload: name }));
  return run(
    { machine, vms, schedulers: ["half", "full"], ...scenario },
    { workloads: programs, schedulers },
  );
}

describe("a window of instructions", () => {
  const fast = scripted("fast", [[compute(1000)]], { endless: true });
  const slow = scripted("slow", [[compute(1000)]], { endless: true, cpi: 4 });

  it("is the same for each VM under each scheduler, and a VM that is through runs on", async () => {
    const { vms, timeline, warnings } = await replayOf([fast, slow], {
      warmupInstructions: 1e6,
      instructions: 2e6,
    });
    for (const { instructions } of vms) expect(Math.abs(instructions - 2e6)).toBeLessThanOrEqual(1);
    expect(vms.map(({ elapsed_s }) => Math.round(elapsed_s * 1e3))).toEqual([4, 16, 2, 8]);
    expect(vms.map(({ speedup }) => Number(speedup.toFixed(2)))).toEqual([1, 1, 2, 2]);
    expect(vms.map(({ speedup_basis }) => speedup_basis)).toEqual(Array(4).fill("same"));
    // `slow` takes 12 ms for its 3 million, and `fast` runs all that time.
    const ofFast = timeline.find(({ scheduler, vm }) => scheduler === "full" && vm === "fast");
    expect(ofFast.instructions / 1e6).toBeCloseTo(12, 2);
    expect(warnings).toEqual([]);
  });

  it("counts the threads of a VM together", async () => {
    const both = scripted("both", [[compute(1000)], [compute(1000)]], { endless: true });
    const { vms } = await replayOf([both], { instructions: 2e6 });
    expect(vms[1].instructions / 1e6).toBeCloseTo(2, 4);
    expect(vms[1].elapsed_s * 1e3).toBeCloseTo(1, 1);
  });

  const short = scripted("short", [[compute(5000)]]);

  it("repeats a trace that loops", async () => {
    const { vms, warnings } = await replayOf([short], { loop: true, instructions: 50_000 });
    expect(vms[1].instructions / 1000).toBeCloseTo(50, 2);
    expect(warnings).toEqual([]);
  });

  it.each([
    [{ instructions: 9000 }, 5000, "short ended before instruction 9,000"],
    [{ warmupInstructions: 9000 }, 0, "did not get past the warm-up"],
    [
      { instructions: 5000, duration: "2us" },
      2001,
      "The duration was over before short reached instruction 5,000",
    ],
  ])("says when it is not filled: %o", async (window, instructions, warning) => {
    const { vms, warnings } = await replayOf([short], window);
    expect(vms[1].instructions).toBe(instructions);
    expect(warnings).toEqual([expect.stringContaining(warning)]);
  });

  it("refuses a warm-up in time", async () => {
    await expect(replayOf([short], { instructions: 10, warmup: "1us" })).rejects.toThrow(InputError);
  });
});

describe("runs of one duration", () => {
  // Each load misses everywhere and costs 131 ns, so 10,000 instructions take 1.3 ms, and the rest 1 ns each.
  const chase = Array.from({ length: 10_000 }, (_, page) => ["load", 4096 * (page % 100), 8, 1]);
  const phased = scripted("phased", [[...chase, compute(1e8)]]);

  it("are compared on the stretch that they share", async () => {
    const { vms, warnings } = await replayOf([phased], { duration: "2ms" });
    expect(vms[1].instructions / vms[0].instructions).toBeGreaterThan(50);
    expect(vms[1]).toMatchObject({ speedup: expect.closeTo(2, 1), speedup_basis: "shared" });
    expect(warnings).toEqual([]);
  });

  it("are called unlike if they share too little", async () => {
    const { vms, warnings } = await replayOf([phased], { warmup: "1.5ms", duration: "2ms" });
    expect(vms[1].speedup_basis).toBe("unlike");
    expect(warnings).toEqual([
      expect.stringMatching(/^Under full: The speedup of phased compares unlike work/),
    ]);
  });

  it.each([
    ["an endless generator", scripted("steady", [chase], { endless: true }), {}],
    ["many rounds of a looped trace", scripted("looped", [chase.slice(0, 100)]), { loop: true }],
  ])("need share nothing for %s", async (_, program, keys) => {
    const { vms, warnings } = await replayOf([program], { warmup: "1.5ms", duration: "2ms", ...keys });
    expect(vms[1]).toMatchObject({ speedup: expect.closeTo(2, 1), speedup_basis: "steady" });
    expect(warnings).toEqual([]);
  });
});
