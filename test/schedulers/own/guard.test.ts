// A fault in a user's policy is told with the policy's name, the time and the rule.
import { expect, it } from "vitest";
import { InputError } from "../../../src/index.js";
import { compute, load, play, sleep } from "../../rules/support.js";

/** VM a may use CPU 0 only, and sleeps from 2 to 7 us. */
function under(create, scenario = {}) {
  const vms = { a: { threads: [[load(0), load(1), sleep(5), compute(5)]], affinity: [0] } };
  const schedulers = [{ name: "mine", summary: "", create }];
  return play(vms, { schedulers: ["mine:label=new"], ...scenario }, { schedulers });
}

const picking =
  (pick, cpus = [0]) =>
  (host) => ({
    wake: () => cpus.map((cpu) => host.reschedule(cpu)),
    pick: (cpu) => pick(host.vcpus[0], host, cpu),
  });

/** A layer, with `action` done at 1 us. */
const acting = (action) => (host) => {
  const layer = host.layer();
  host.after(1000, () => action(host, layer.spaces[0]));
  return layer;
};

const fail = () => JSON.parse("{");

it.each([
  [
    picking((vcpu) => ({ vcpu })),
    "2 us",
    /picked VCPU 0 of a for CPU 0, but it is blocked\. It must pick a runnable/,
  ],
  [picking((vcpu) => ({ vcpu }), [1]), "0 ns", /for CPU 1, but its affinity forbids that/],
  [picking((vcpu) => ({ vcpu }), [0, 1]), "0 ns", /for CPU 1, but it is running on CPU 0/],
  [picking((vcpu) => ({ vcpu, sliceNs: 0 })), "0 ns", /but sliceNs is 0/],
  [picking((vcpu) => ({ vcpu, sliceNs: "5" })), "0 ns", /but sliceNs is "5"/],
  [picking((vcpu) => vcpu), "0 ns", /with no VCPU of this run\. It must return \{ vcpu, sliceNs \}/],
  [picking((vcpu) => ({ vcpu: { ...vcpu } })), "0 ns", /with no VCPU of this run/],
  [picking(async (vcpu) => ({ vcpu })), "0 ns", /returned a promise from pick/],
  [picking((_vcpu, host, cpu) => host.reschedule(cpu)), "0 ns", /lets no time pass/],
  [picking(() => null, [9]), "0 ns", /gave 9 to host.reschedule\. Give a CPU's id, from 0 to 3/],
  [picking(fail), "0 ns", /threw in pick: SyntaxError/],
  [() => ({ wake: fail, pick: fail }), "0 ns", /threw in wake: SyntaxError/],
  [fail, "0 ns", /threw in create: SyntaxError/],
  [() => undefined, "0 ns", /returned undefined from create.*wake and pick/],
  [acting(async () => fail()), "1 us", /threw in a timer: SyntaxError/],
  [acting(fail), "1 us", /threw in a timer: SyntaxError/],
  [acting((host) => host.after(Number.NaN, fail)), "1 us", /gave NaN and a function to host.after/],
  [acting((host) => host.every(0, fail)), "1 us", /host.every\. Give a time of at least 1 ns/],
  [acting((host) => host.explain(host.vcpus[0], "", "")), "1 us", /no VM to host.explain/],
  [acting((host) => host.layer()), "1 us", /Call it once, in create/],
  [acting((_host, space) => space.map([1], 1)), "1 us", /mapped pages of a to cache 1\. .* may run on: 0\./],
  [acting((_host, space) => space.open(7)), "1 us", /gave 7 to open\. Give a list of page numbers/],
  [acting((_host, space) => space.scan([1n])), "1 us", /gave the page 1n to scan/],
  [(host) => ({ ...host.layer(), pick: () => null }), "0 ns", /must return what the layer's pick returns/],
  [
    (host) => ({ ...acting((_host, space) => space.close([257]))(host), touch: fail }),
    "1 us",
    /threw in touch/,
  ],
])("fault %# is told", async (create, time, rule) => {
  const error = await under(create).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(`at ${time} of simulated time, the scheduler new `);
  expect(error.message).toMatch(rule);
});

it("what a policy threw is kept as the cause", async () => {
  await expect(under(fail)).rejects.toHaveProperty("cause", expect.any(SyntaxError));
});

it("a policy may refuse its options in its own words", async () => {
  const refusal = new InputError("mine: too few caches", "Give more");
  const create = () => {
    throw refusal;
  };
  await expect(under(create)).rejects.toBe(refusal);
});

it("a policy that never reschedules is named, however short the run", async () => {
  const idle = picking(() => null, []);
  await expect(under(idle)).rejects.toThrow(
    /600 s of simulated time, the scheduler new never runs a\. After a wake/,
  );
  const { warnings } = await under(idle, { duration: "1ms" });
  expect(warnings).toContainEqual(expect.stringMatching(/new never ran a VCPU.*host.reschedule/));
});
