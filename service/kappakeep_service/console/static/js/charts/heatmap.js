// An age-by-year surface, with its colour scale.

import { h } from "../dom.js";
import { brief } from "../format.js";
import { axis, chart, swatch, verticalAxis } from "./chart.js";
import { DIVERGING, GREY, SEQUENTIAL } from "./colours.js";

/** For positive values, by their logarithm. A zero takes the lightest colour. */
export function logScale(values) {
  const positive = values.flat().filter((value) => value > 0);
  const logs = positive.length ? positive.map(Math.log) : [0];
  const [low, high] = [logs.reduce((a, b) => Math.min(a, b)), logs.reduce((a, b) => Math.max(a, b))];
  const hasZeros = values.flat().includes(0);
  const width = high - low || 1;
  return {
    colours: SEQUENTIAL,
    remark: " (log scale)",
    position: (value) => (Math.log(value) - low) / width,
    tick: (position) => (hasZeros && !position ? "≤ " : "") + brief(Math.exp(low + position * width), 2),
  };
}

/** White at zero. Values beyond `limit` take the end colours. */
export function divergingScale(limit, format, colours = DIVERGING) {
  const sides = { 0: "≤ ", 1: "≥ " };
  return {
    colours,
    position: (value) => (value + limit) / (2 * limit),
    tick: (position) => (sides[position] ?? "") + format((2 * position - 1) * limit),
  };
}

/** `values` is `[age][year]`, with null for a missing cell. */
export function heatMap({ ages, years, values, name, scale, format }) {
  const clamp = (position) => Math.max(0, Math.min(1, position));
  const cells = values.flatMap((row, age) =>
    row.flatMap((value, year) => (value == null ? [] : [[year, age, clamp(scale.position(value))]])),
  );
  const content = ({ data: [year, age] }) => [
    `Age ${ages[age]} in ${years[year]}`,
    [
      [name, format(values[age][year])],
      ["Year of birth", String(years[year] - ages[age])],
    ],
  ];
  return chart({
    description: `${name} by age and year`,
    size: "tall",
    legend: scaleLegend(name, scale, cells.length < ages.length * years.length),
    tooltip: { trigger: "item", content },
    options: {
      xAxis: axis("Year", String, categories(years)),
      yAxis: verticalAxis("Age", String, { ...categories(ages), nameGap: 30 }),
      visualMap: { show: false, min: 0, max: 1, dimension: 2, inRange: { color: scale.colours } },
      series: [
        { type: "heatmap", data: cells, progressive: 0, emphasis: { itemStyle: { borderColor: "#000" } } },
      ],
    },
  });
}

function categories(labels) {
  const step = [1, 5, 10, 20].find((size) => labels.length / size <= 12) ?? 50;
  const interval = (position) => labels[position] % step === 0;
  return {
    type: "category",
    data: labels,
    axisLabel: { interval },
    axisTick: { show: true, interval, alignWithLabel: true },
    // Grey shows through where a cell is missing.
    splitArea: { show: true, interval: labels.length, areaStyle: { color: [GREY] } },
    splitLine: { show: false },
  };
}

const scaleLegend = (name, { colours, tick, remark }, hasGaps) =>
  h(
    "figcaption.legend",
    h("span", name, remark),
    h(
      "div.scale",
      h("div.ramp", { style: { background: `linear-gradient(to right, ${colours.join(", ")})` } }),
      h(
        "div.marks",
        [0, 0.25, 0.5, 0.75, 1].map((position) => h("span", tick(position))),
      ),
    ),
    hasGaps && h("span", swatch(GREY, "block"), "No value"),
  );
