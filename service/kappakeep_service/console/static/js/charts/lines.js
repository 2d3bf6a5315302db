// Line charts and fan charts.

import { briefPercent, significant } from "../format.js";
import { axis, chart, evenTicks, legendOf, verticalAxis } from "./chart.js";
import { BLUE } from "./colours.js";

const BAND_OPACITY = 0.17;

/**
 * A line is `{ label, x, y, colour, dashed, dots, markEnd }`, and a band `{ level, x, lower, upper }`.
 * `y` is `{ name, format, tick }`.
 */
export function lineChart({ x, y, lines, bands = [], size }) {
  const widestFirst = bands.toSorted((a, b) => b.level - a.level);
  const xs = [...new Set([...lines, ...bands].flatMap((series) => series.x))].sort((a, b) => a - b);
  const ys = [...lines.flatMap((line) => line.y), ...bands.flatMap((band) => [...band.lower, ...band.upper])];
  const entries = [...lines.map(lineEntry), ...widestFirst.map(bandEntry).reverse()];
  const drawn = [...lines.map(lineSeries), ...widestFirst.flatMap(bandSeries)];
  return chart({
    description: `${y.name} by ${x.toLowerCase()}`,
    size,
    legend: entries.length > 1 && legendOf(entries),
    steps: xs.length,
    stepAt: (step, instance) => pixelAt(xs[step], instance),
    tooltip: {
      trigger: "axis",
      content: ([{ axisValue }]) => [
        `${x} ${axisValue}`,
        rowsAt(axisValue, lines, bands, y.format ?? significant),
      ],
    },
    options: {
      xAxis: horizontal(x, xs),
      yAxis: verticalAxis(y.name, y.tick ?? evenTicks(ys), {
        type: "value",
        scale: true,
      }),
      series: drawn,
    },
  });
}

const horizontal = (name, xs) =>
  axis(name, String, {
    type: "value",
    // Given equal ends, the library would start the axis at half of their value.
    min: xs[0] - (xs.length === 1 ? 1 : 0),
    max: xs.at(-1) + (xs.length === 1 ? 1 : 0),
    minInterval: 1,
    splitLine: { show: false },
    // The ends of the data are seldom round numbers, and would crowd the ticks beside them.
    axisLabel: xs.length > 12 ? { showMinLabel: xs[0] % 20 === 0, showMaxLabel: xs.at(-1) % 20 === 0 } : {},
  });

const points = (x, y) => x.map((value, n) => [value, y[n]]);

const unseen = (data) => ({ type: "line", data, symbol: "none", silent: true, lineStyle: { opacity: 0 } });

function pixelAt(x, instance) {
  const pixel = instance.convertToPixel({ xAxisIndex: 0 }, x);
  // Rounding can put the first or the last point just outside the plot, where there is no tooltip.
  return { x: pixel + Math.sign(instance.getWidth() / 2 - pixel) / 10, y: instance.getHeight() / 3 };
}

function lineSeries({ x, y, colour = BLUE, dashed, dots, markEnd }) {
  const end = { coord: [x.at(-1), y.at(-1)] };
  return {
    type: "line",
    data: points(x, y),
    color: colour,
    symbol: "circle",
    symbolSize: 5,
    showSymbol: Boolean(dots) || x.length === 1,
    lineStyle: { width: 1.8, type: dashed ? "dashed" : "solid" },
    emphasis: { disabled: true },
    markPoint: markEnd && { symbol: "circle", symbolSize: 8, silent: true, data: [end] },
  };
}

// Stacked areas, the usual way to draw a band, go wrong below zero.
function bandSeries({ x, lower, upper }) {
  const outline = [...points(x, lower), ...points(x, upper).reverse()];
  const renderItem = (_, api) => ({
    type: "polygon",
    shape: { points: outline.map((point) => api.coord(point)) },
    // The band of a single year has no area, so it is drawn as a thick line.
    style: { fill: BLUE, opacity: BAND_OPACITY, ...(x.length === 1 && { stroke: BLUE, lineWidth: 14 }) },
  });
  const area = { type: "custom", renderItem, data: [outline[0]], silent: true, clip: true, z: 1 };
  return [area, unseen(points(x, lower)), unseen(points(x, upper))];
}

const lineEntry = ({ label, colour = BLUE, dashed }) => ({
  label,
  colour,
  shape: dashed ? "dashed" : "line",
});

function bandEntry({ level }, depth) {
  const opacity = 1 - (1 - BAND_OPACITY) ** (depth + 1);
  const colour = `color-mix(in srgb, ${BLUE} ${100 * opacity}%, white)`;
  return { label: `${briefPercent(level)} interval`, colour, shape: "block" };
}

function rowsAt(x, lines, bands, format) {
  const at = (series, values) => format(values[series.x.indexOf(x)]);
  const present = (series) => series.x.includes(x);
  return [
    ...lines.filter(present).map((line) => [line.label, at(line, line.y), line.colour ?? BLUE]),
    ...bands
      .filter(present)
      .map((band) => [
        `${briefPercent(band.level)} interval`,
        `${at(band, band.lower)} to ${at(band, band.upper)}`,
      ]),
  ];
}
