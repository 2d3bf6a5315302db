// Line charts and fan charts.

import { brief, briefPercent, significant } from "../format.js";
import { axis, chart, evenTicks, legendOf, verticalAxis } from "./chart.js";
import { BLUE } from "./colours.js";

const BAND_OPACITY = 0.17;
const FEWEST_TICKS = 4;
// The marks within each power of ten, from the fewest.
const LOG_STEPS = [[1], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]];

/**
 * A line is `{ label, x, y, colour, dashed, dots, markEnd }`, and a band `{ level, x, lower, upper }`. A line that is
 * `unjoined` is only its dots, and one that is `faint` is left out of the legend and the tooltip.
 * `y` is `{ name, format, tick, log, including }`. Charts that each include all their values share an axis.
 */
export function lineChart({ x, y, lines: given, bands = [], size }) {
  // Zero has no place on a log scale.
  const onScale = (line) => ({ ...line, y: line.y.map((value) => (value > 0 ? value : null)) });
  const lines = y.log ? given.map(onScale) : given;
  const widestFirst = bands.toSorted((a, b) => b.level - a.level);
  const xs = [...new Set([...lines, ...bands].flatMap((series) => series.x))].sort((a, b) => a - b);
  const values = [
    ...(y.including ?? []),
    ...lines.flatMap((line) => line.y),
    ...bands.flatMap((band) => [...band.lower, ...band.upper]),
  ];
  const known = values.filter((value) => Number.isFinite(value) && (!y.log || value > 0));
  const ys = known.length ? [Math.min, Math.max].map((end) => known.reduce((a, b) => end(a, b))) : [];
  const named = (all) => all.filter((line) => !line.faint);
  const entries = [...named(lines).map(lineEntry), ...widestFirst.map(bandEntry).reverse()];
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
        rowsAt(axisValue, named(given), bands, y.format ?? significant),
      ],
    },
    options: {
      xAxis: horizontal(x, xs),
      yAxis:
        y.log && ys.length
          ? logAxis(y, ...ys)
          : verticalAxis(y.name, y.tick ?? evenTicks(ys), { type: "value", scale: true }),
      series: [...drawn, unseen(ys.map((value) => [xs[0], value]))],
    },
  });
}

/** The library would mark only the powers of ten, and one age's rates seldom span two of them. */
function logAxis({ name, tick = (value) => brief(value) }, low, high) {
  const margin = Math.max(1.01, (high / low) ** 0.03);
  const [min, max] = [low / margin, high * margin];
  const [first, last] = [min, max].map((end) => Math.floor(Math.log10(end)));
  const powers = Array.from({ length: last - first + 1 }, (_, n) => first + n);
  const within = (steps) =>
    powers
      .flatMap((power) => steps.map((step) => Number(`${step}e${power}`)))
      .filter((at) => at >= min && at <= max);
  // Over a narrow range, the marks are those of an ordinary axis.
  const evenly = (share) => {
    const step = share * 10 ** Math.floor(Math.log10(max - min));
    const start = Math.ceil(min / step);
    return Array.from({ length: Math.floor(max / step) - start + 1 }, (_, n) => (start + n) * step);
  };
  const choices = [...LOG_STEPS.map(within), ...[2, 1, 0.5, 0.2].map(evenly)];
  const customValues = choices.find((ticks) => ticks.length >= FEWEST_TICKS);
  const marks = { axisLabel: { customValues }, axisTick: { show: false, customValues } };
  return verticalAxis(`${name} (log scale)`, tick, { type: "log", min, max, ...marks });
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

function lineSeries({ x, y, colour = BLUE, dashed, dots, markEnd, unjoined, faint }) {
  const end = { coord: [x.at(-1), y.at(-1)] };
  return {
    type: "line",
    data: points(x, y),
    color: colour,
    symbol: "circle",
    symbolSize: unjoined ? 4.5 : 5,
    showAllSymbol: true,
    showSymbol: Boolean(dots || unjoined) || x.length === 1,
    lineStyle: {
      width: faint ? 1 : 1.8,
      opacity: unjoined ? 0 : faint ? 0.35 : 1,
      type: dashed ? "dashed" : "solid",
    },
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

const lineEntry = ({ label, colour = BLUE, dashed, unjoined }) => ({
  label,
  colour,
  shape: unjoined ? "dot" : dashed ? "dashed" : "line",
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
