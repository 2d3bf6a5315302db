// Charts of money: several distributions on one axis, and steps from one total to another.

import { axis, chart, legendOf, verticalAxis } from "../../charts/chart.js";
import { BLUE, DARK, distinct, ORANGE } from "../../charts/colours.js";

/** For ticks: 1.25m. */
export const compact = (value) =>
  value.toLocaleString("en-GB", { notation: "compact", maximumSignificantDigits: 5 }).replace("-", "−");

/** Each is `{ label, histogram, central }`. Their bins differ, so they are drawn as densities about `central`. */
export function distributions(all, money) {
  const entries = all.map(({ label }, n) => ({ label, colour: distinct(n).colour, shape: "block" }));
  function series({ histogram: { edges, counts }, central }, n) {
    const total = counts.reduce((sum, count) => sum + count, 0);
    const density = (bin) => (counts[bin] ?? 0) / total / (edges[bin + 1] - edges[bin] || 1);
    return {
      type: "line",
      step: "end",
      symbol: "none",
      color: entries[n].colour,
      lineStyle: { width: 1.4 },
      areaStyle: { opacity: 0.16 },
      data: [[edges[0] - central, 0], ...edges.map((edge, bin) => [edge - central, density(bin)])],
    };
  }
  return chart({
    description: `Distributions: ${all.map(({ label }) => label).join(", ")}`,
    size: "tall",
    legend: legendOf(entries),
    tooltip: {
      trigger: "axis",
      content: ([{ axisValue }]) => [`${money(axisValue)} over the best estimate`, []],
    },
    options: {
      xAxis: axis("Rise over the best estimate", compact, { type: "value", splitLine: { show: false } }),
      yAxis: verticalAxis("Density", () => "", { type: "value", nameGap: 12 }),
      series: all.map(series),
    },
  });
}

/** Each step is `{ label, amount }`, and starts where the last one ended. Their total closes the chart. */
export function waterfall(steps, money) {
  let reached = 0;
  const bars = steps.map(({ label, amount }) => ({
    label,
    amount,
    from: reached,
    to: (reached += amount),
    colour: amount > 0 ? ORANGE : BLUE,
  }));
  bars.push({ label: "In all", amount: reached, from: 0, to: reached, colour: DARK });
  function renderItem({ dataIndex }, api) {
    const [[left, middle], [right]] = [0, 1].map((end) => api.coord([api.value(end), dataIndex]));
    const height = 0.6 * api.size([0, 1])[1];
    const shape = {
      x: Math.min(left, right),
      y: middle - height / 2,
      width: Math.max(1, Math.abs(right - left)),
      height,
    };
    return { type: "rect", shape, style: { fill: bars[dataIndex].colour } };
  }
  return chart({
    description: "Steps from the earlier valuation to the later",
    legend: legendOf([
      { label: "Rise", colour: ORANGE, shape: "block" },
      { label: "Fall", colour: BLUE, shape: "block" },
    ]),
    steps: bars.length,
    stepAt: (dataIndex) => ({ seriesIndex: 0, dataIndex }),
    tooltip: {
      trigger: "item",
      content: ({ dataIndex }) => [bars[dataIndex].label, [["Change", money(bars[dataIndex].amount)]]],
    },
    options: {
      xAxis: axis("Change in the best estimate", compact, { type: "value" }),
      yAxis: verticalAxis("", String, {
        type: "category",
        inverse: true,
        data: bars.map(({ label }) => label),
        splitLine: { show: false },
      }),
      series: [
        {
          type: "custom",
          renderItem,
          data: bars.map(({ from, to }, n) => [from, to, n]),
          encode: { x: [0, 1], y: 2 },
        },
      ],
    },
  });
}
