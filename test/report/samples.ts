// Figures of every kind, with ordinary labels or with far too many and too long ones.
const range = (count) => Array.from({ length: count }, (_, at) => at);

export function sampleFigures(crowded = false) {
  const name = (word, at) =>
    crowded && at % 3 === 0
      ? `${word}-${at}:policy=unify,q=250us,<b>&"WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW`
      : `${word} ${at}`;
  const quantity = (label, unit, log = false) => ({
    label: crowded ? `${label}, ${"said at length ".repeat(5)}` : label,
    unit,
    log,
  });
  const count = crowded ? 13 : 3;
  const grid = (a, b, make) => range(a).flatMap((i) => range(b).map((j) => make(i, j)));
  const inPanels = (rows) =>
    range(2).flatMap((at) => rows.map((row) => ({ ...row, panel: name("machine", at) })));
  const scale = crowded ? 1234.5 : 1;
  return [
    {
      kind: "bars",
      name: "grouped",
      value: quantity("Speedup", "× baseline"),
      baseline: 1,
      rows: grid(3, crowded ? 7 : 2, (i, j) => {
        const value = 0.8 + 0.17 * i + 0.05 * j;
        return {
          group: name("vm", i),
          series: name("scheduler", j),
          value: i === 1 && j === 1 ? null : value,
          ...(i !== 1 && { low: value - 0.04, high: value + 0.04 }),
        };
      }),
    },
    {
      kind: "bars",
      name: "stacked",
      value: quantity("Overhead", "% of CPU time"),
      stacked: true,
      rows: inPanels(
        grid(2, count, (i, j) => ({
          group: name("vm", i),
          series: name("source", j),
          value: (scale * (1 + i + j)) / 7,
        })),
      ),
    },
    {
      kind: "lines",
      name: "lines",
      x: quantity("Time", "s"),
      y: quantity("Load", "MiB"),
      rows: inPanels(
        grid(count, 40, (i, j) => ({
          series: name("cache", i),
          x: 1000 * scale + j / 10,
          y: j === 7 ? null : scale * (i + 1 + Math.sin(j / 4 + i)),
        })),
      ),
    },
    {
      kind: "lines",
      name: "curve",
      x: quantity("Cache size", "B", true),
      y: quantity("Miss ratio", "%", crowded),
      points: true,
      guides: [{ axis: "x", value: 2 ** 22, label: "l2, 4 MiB" }],
      rows: grid(count, 14, (i, j) => ({
        series: name("program", i),
        x: 2 ** (12 + j),
        y: 40 / (1 + (j / (4 + i)) ** 8),
      })),
    },
    {
      kind: "distribution",
      name: "distribution",
      x: quantity("Response time", "ms"),
      rows: grid(count, 60, (i, j) => ({ series: name("scheduler", i), value: 5 + (i + 1) * (j / 12) ** 2 })),
    },
    {
      kind: "scatter",
      name: "scatter",
      x: quantity("Measured speedup", "× one CPU", true),
      y: quantity("Model's speedup", "× one CPU", true),
      rows: grid(count, 5, (i, j) => ({
        series: name("size", i),
        x: 0.2 + j / 3,
        y: 0.2 + j / 3 + i / 20,
        xLow: 0.18 + j / 3.2,
        xHigh: 0.25 + j / 2.9,
      })),
    },
    {
      kind: "heatmap",
      name: "heatmap",
      x: "Region size",
      y: "Visit (elements)",
      value: "Speedup (× one cache)",
      rows: inPanels(
        grid(crowded ? 10 : 8, 4, (i, j) => ({
          x: crowded ? name("size", i) : `${i + 1} MiB`,
          y: name("visit", j),
          value: i === 1 && j === 1 ? null : 2 ** ((3.3 * Math.sin(i / 1.2 - 0.6)) / (j + 1)),
          ...(crowded && { note: "43,968/s" }),
        })),
      ),
    },
    {
      kind: "timeline",
      name: "timeline",
      x: quantity("Time", "ms"),
      lanes: range(4).map((at) => name("CPU", at)),
      rows: grid(3, 14, (i, j) => ({
        lane: name("CPU", i),
        series: name("region", (i + j) % count),
        start: j / 3,
        end: (j + 0.5 + i / 4) / 3,
        text: `${i}`,
      })),
    },
    {
      kind: "access-map",
      name: "access-map",
      x: { label: "Time", unit: "s", step: 0.1 },
      y: { label: "Pages", unit: "MiB", step: scale },
      rows: inPanels(
        grid(30, 20, (column, row) => ({ column, row, share: (((column >> 2) * (row >> 1)) % 5) / 4 })),
      ),
    },
  ].map((figure) => ({ caption: `A figure of kind ${figure.kind}.`, ...figure }));
}
