// A dendrogram, with its leaves down the side.

import { brief, significant } from "../format.js";
import { axis, chart, verticalAxis } from "./chart.js";
import { DARK, distinct } from "./colours.js";

/** `merges` are `{ left, right, height }`, from the nearest pair up. Each of the `groups` has a colour. */
export function treeChart({ merges, groups, name }) {
  const keyOf = (members) => JSON.stringify(members.toSorted());
  const byMembers = new Map(merges.map((merge) => [keyOf([...merge.left, ...merge.right]), merge]));
  const [leaves, series] = [[], []];

  /** Draw the branch of these members, and give the `[height, row]` of its root. */
  function branch(members) {
    if (members.length === 1) return [0, leaves.push(members[0]) - 1];
    const { left, right, height } = byMembers.get(keyOf(members));
    const [a, b] = [branch(left), branch(right)];
    const group = groups.findIndex((each) => members.every((member) => each.includes(member)));
    const color = group < 0 ? DARK : distinct(group).colour;
    const data = [a, [height, a[1]], [height, b[1]], b];
    series.push({ type: "line", data, color, name: members.join(", "), symbolSize: 5, symbol: "circle" });
    return [height, (a[1] + b[1]) / 2];
  }

  branch(groups.flat());
  const rows = [...leaves.keys()];
  return chart({
    description: `Tree of populations by ${name.toLowerCase()}`,
    size: leaves.length > 12 ? "tall" : "medium",
    tooltip: {
      trigger: "item",
      content: ({ seriesName, seriesIndex }) => [
        seriesName,
        [[name, significant(series[seriesIndex].data[1][0])]],
      ],
    },
    options: {
      xAxis: axis(name, (value) => brief(value), { type: "value", min: 0 }),
      yAxis: verticalAxis("", (row) => leaves[row], {
        type: "value",
        min: -0.5,
        max: leaves.length - 0.5,
        inverse: true,
        splitLine: { show: false },
        axisLabel: { customValues: rows, width: 130, overflow: "truncate" },
      }),
      series,
    },
  });
}
