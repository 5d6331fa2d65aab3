import fc from "fast-check";
import { test } from "vitest";
import { MS } from "../../src/base/units.js";
import { expectAllToEnd, setups } from "./random-setups.js";
import { TestHost } from "./timeline.js";

const RUNS = { seed: 1, numRuns: 150 };

test.each([
  "credit",
  "credit:migrationDelay=1ms,slice=7ms",
  "pinned",
  "credit2",
  "credit2:rateLimit=0",
  "linux",
  "linux:cacheAware=true,forkAtStart=true",
  "linux:preciseTimer=false,tick=1ms,numa=false,ownSliceFor=vm0",
  "intensity:period=20ms",
])("%s runs every VCPU to its end", (scheduler) => {
  fc.assert(
    fc.property(setups, ([machine, vms]) => expectAllToEnd(new TestHost(scheduler, machine, vms))),
    RUNS,
  );
});

test("credit runs every VCPU to its end while a layer moves them about", () => {
  const property = fc.property(
    setups,
    fc.array(fc.nat(), { minLength: 20, maxLength: 20 }),
    ([machine, vms], draws) => {
      const host = new TestHost("credit", machine, vms);
      let turn = 0;
      host.every(0.7 * MS, () => {
        const draw = draws[turn++ % draws.length] + turn;
        const vcpu = host.vcpus[draw % host.vcpus.length];
        const { cache } = host.cpus[vcpu.affinity[(draw >>> 4) % vcpu.affinity.length]];
        host.policy.moveTo(
          vcpu,
          vcpu.affinity.filter((cpu) => host.cpus[cpu].cache === cache),
        );
        if (draw % 5 === 0) host.policy.yield(vcpu);
        if (draw % 3 === 0) host.policy.wakeIdlers();
      });
      expectAllToEnd(host);
    },
  );
  fc.assert(property, RUNS);
});
