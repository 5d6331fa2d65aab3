// The mapping as a user's policy sees it, on a machine where every time can be worked out on paper.
import { describe, expect, it } from "vitest";
import { A, B, compute, flat, load, page, play, timeline, twoRegions, us } from "../../rules/support.js";

const numberOf = (index) => page(index) / 4096;
const machine = { ...flat, costs: { microschedule: 1000, fault: 300, scanPage: 20, protectPage: 50 } };

/** Replays one VM from CPU 0. `setUp` gets its address space and the host, and may return a `touch`. */
function under(setUp, records, { over, vm, ...scenario } = {}) {
  const mine = {
    name: "mine",
    summary: "",
    create(host) {
      const layer = host.layer(over);
      return { ...layer, touch: setUp(layer.spaces[0], host, layer) };
    },
  };
  const vms = { a: { threads: [records], cpu: 0, ...vm } };
  return play(vms, { machine, schedulers: ["mine"], ...scenario }, { schedulers: [mine] });
}

const overheads = ({ vms: [row] }) => ({
  moves: us(row.overhead_microschedule_s),
  faults: us(row.overhead_fault_s),
  scans: us(row.overhead_scan_s),
  changes: us(row.overhead_page_table_s),
});

describe.each(["credit", "credit2", "linux"])("over %s", (over) => {
  it("a map gives the schedule of region's hand mapping", async () => {
    const hex = (index) => `0x${page(index).toString(16)}`;
    const map = `${hex(0)}-${hex(6)}@0+${hex(10)}-${hex(14)}@1`;
    const setUp = (space) => {
      space.map(A.map(numberOf), 0);
      space.map(B.map(numberOf), 1);
    };
    const schedulers = ["mine", { name: "region", policy: "static", map, over, label: "hand" }];
    const { schedule, vms } = await under(setUp, twoRegions, { over, schedulers, duration: "410us" });
    const [own, hand] = ["mine", "hand"].map((name) =>
      timeline({ schedule: schedule.filter(({ scheduler }) => scheduler === name) }),
    );
    expect(own).toEqual(hand);
    // A stay takes 20 us, and each but the first 1 us more: moves begin at 20, 41, ... 398 us.
    expect(vms[0].microschedules).toBe(19);
  });
});

it("a touch comes before the move, and names the VCPU and the page", async () => {
  const touches = [];
  const setUp = (space, host) => {
    space.map([numberOf(1)], 1);
    return (vcpu, touched) => touches.push([host.nowNs, vcpu.cpu, touched, space.cacheOf(touched)]);
  };
  const result = await under(setUp, [compute(5), load(1), load(1)]);
  expect(touches).toEqual([[5000, 0, numberOf(1), 1]]);
  expect(timeline(result)).toEqual([
    "a on 0, 0-5, microschedule",
    expect.stringMatching(/on [23], 5-8, end/),
  ]);
  expect(overheads(result)).toEqual({ moves: 1, faults: 0, scans: 0, changes: 0 });
  expect(result.regions).toMatchObject([{ cache: 1, pages: 1 }]);
});

it("a page that is opened in the touch costs a fault and a change, and moves nothing", async () => {
  const setUp = (space) => {
    space.map([numberOf(1)], 1);
    return (_vcpu, touched) => space.open([touched]);
  };
  const result = await under(setUp, [load(1), load(1)]);
  expect(timeline(result)).toEqual(["a on 0, 0-2.35, end"]);
  expect(overheads(result)).toEqual({ moves: 0, faults: 0.3, scans: 0, changes: 0.05 });
});

it("a closed page gives one touch, whether it was in use or not", async () => {
  const touches = [];
  const setUp = (space, host) => {
    host.after(5000, () => space.close([0, 1].map(numberOf)));
    return (_vcpu, touched) => touches.push(touched);
  };
  const result = await under(setUp, [load(0), compute(10), load(1), load(0), load(1), load(0)]);
  expect(touches).toEqual([1, 0].map(numberOf));
  // Page 0 is closed, and both are opened.
  expect(overheads(result)).toEqual({ moves: 0, faults: 0.6, scans: 0, changes: 0.15 });
});

it("only a page in use whose place changes is paid for", async () => {
  const setUp = (space, host) => {
    for (const atNs of [5000, 6000]) host.after(atNs, () => space.map([0, 1, 2, 9].map(numberOf), 0));
  };
  const result = await under(setUp, [load(0), load(1), load(2), compute(10)]);
  expect(overheads(result).changes).toBe(0.15);
});

it("a scan tells the pages used since the last, at a cost for each page", async () => {
  const scans = [];
  const setUp = (space, host) => {
    for (const atNs of [10_000, 30_000]) host.after(atNs, () => scans.push(space.scan()));
    host.after(35_000, () => scans.push(space.scan([numberOf(1)])));
  };
  const result = await under(setUp, [load(2), load(0), load(1), compute(17), load(1), compute(20)]);
  expect(scans).toEqual([[0, 1, 2].map(numberOf), [numberOf(1)], []]);
  expect(overheads(result).scans).toBe(0.14);
});

it("code stays open, and is not listed", async () => {
  let listed: unknown;
  const setUp = (space, host) => {
    space.map([numberOf(1)], 1);
    host.after(5000, () => (listed = [space.pages(), space.cacheOf(numberOf(1))]));
  };
  const vm = { ranges: [{ kind: "code", start: page(1), end: page(2) }] };
  const { vms } = await under(setUp, [load(0), load(1), compute(10)], { vm });
  expect([vms[0].microschedules, listed]).toEqual([0, [[numberOf(0)], null]]);
});

it("the costs are the machine's", async () => {
  let costs: unknown;
  const setUp = (_space, _host, layer) => {
    costs = layer.costsNs;
  };
  await under(setUp, [load(0)], { machine: { ...machine, clock: "2GHz" } });
  expect(costs).toEqual({ microschedule: 500, fault: 150, scanPage: 10, protectPage: 25 });
});
