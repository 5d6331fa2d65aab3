import { expect, test } from "vitest";
import { CLOVERTOWN, hogs, range, TestHost, topology, worstError } from "./timeline.js";

test("VCPUs that share a CPU take turns beside idle CPUs", () => {
  const host = new TestHost("pinned", CLOVERTOWN, hogs(1, 1, 3)).until(120);
  expect(host.timeline(30)).toEqual(["....", "ABAB", "....", "CCCC"]);
});

test("the slice can be set", () => {
  expect(new TestHost("pinned:slice=2ms", topology(), hogs(0, 0)).until(8).timeline(2)).toEqual(["ABAB"]);
});

test("a cap holds beside idle CPUs, but weights do not, as credit is issued for all of them", () => {
  const shares = (vms) => new TestHost("pinned", CLOVERTOWN, vms).until(60_000).shares;
  expect(worstError(shares([{ cap: 25 }]), [25])).toBeLessThan(0.1);
  expect(worstError(shares([{}, { weight: 512 }]), [50, 50])).toBeLessThan(5);
});

test("a full socket stays full", () => {
  expect(new TestHost("pinned", topology({ sockets: 2, cores: 6 }), hogs(...range(6))).until(1000).now).toBe(
    "ABCDEF......",
  );
});

test("weights and caps hold on one CPU", () => {
  const shares = (vms) => new TestHost("pinned", topology(), vms).until(60_000).shares;
  expect(worstError(shares([{}, { weight: 512 }]), [33.33, 66.67])).toBeLessThan(0.1);
  expect(worstError(shares([{ cap: 25 }, {}]), [25, 75])).toBeLessThan(0.1);
});
