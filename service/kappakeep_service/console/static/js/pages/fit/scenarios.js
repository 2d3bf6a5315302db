// Simulated rates as a file, with a picture of its first paths.

import { send } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { BLUE } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { h } from "../../dom.js";
import { count, fixed, span, title } from "../../format.js";
import { workbench } from "../../forms/workbench.js";
import { button } from "../../ui/buttons.js";
import { copyCurl, downloadButton } from "../../ui/exports.js";
import { card, figures } from "../../ui/layout.js";
import { notices } from "../../ui/messages.js";
import { switchable } from "../../ui/switchable.js";
import { conventionsCard } from "../conventions.js";
import { fileOf, fitFields, usualAge } from "./projecting.js";
import { remediesFor } from "./remedies.js";

const PATHS_DRAWN = 30;
const BYTES_A_RATE = { csv: 21, npy: 8 };

export function scenariosTab(fit) {
  const request = { method: "POST", path: `/v1/fits/${fit.id}/scenarios` };
  const layout = { main: ["horizon", "simulations", "age_range", "measure"] };
  return workbench({
    title: "Scenarios",
    presets: { horizon: 30, simulations: 1000 },
    fields: (values) => fitFields(fit, optionsOf(request), values, layout),
    action: "Simulate",
    request: (body) => ({ ...request, body }),
    ask: firstPaths,
    show: (answer) => result(fit, answer),
  });
}

/** Only the start of the stream is read, since the whole may be gigabytes. */
async function firstPaths(request) {
  const response = await send(request);
  const body = JSON.parse(response.headers.get("Scenario-Conventions"));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  const end = `\n${PATHS_DRAWN + 1},`;
  for (let part; !text.includes(end) && !(part = await reader.read()).done;) text += part.value;
  await reader.cancel();
  const [heading, ...lines] = text
    .split(end)[0]
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const rows = lines.map((line) => line.map(Number)).map(([, age, ...rates]) => ({ age, rates }));
  return { request, body, years: heading.slice(2).map(Number), byAge: Map.groupBy(rows, ({ age }) => age) };
}

function result(fit, { request, body, years, byAge }) {
  const ages = [...byAge.keys()];
  const size = (format) =>
    fixed((body.simulations * ages.length * years.length * BYTES_A_RATE[format]) / 1e6, 1);
  const file = (label, format) =>
    downloadButton(
      label,
      { ...request, body: { ...request.body, format } },
      `${fileOf(fit, "scenarios")}.${format}`,
    );
  // A header has room for only some of the messages, and for no ages or years. The fit's own notices have those.
  const whole = (notice, n) =>
    fit.notices.find(({ message }) => message === body.notes[n]) ?? {
      ...notice,
      message: body.notes[n] ?? `${title(notice.code)}.`,
      ages: [],
      years: [],
    };
  const menu = {
    name: "age",
    label: "Age",
    options: ages.map((age) => [age, String(age)]),
    initial: usualAge({ ages }),
  };
  const paths = ({ age }, controls) =>
    card(
      {
        title: `The first ${count(byAge.get(age).length, "path")} at age ${age}`,
        subtitle: "The CSV has a line for each path and age. The NumPy file is [path][age][year].",
        actions: [
          controls,
          h(
            "div.exports",
            file("CSV", "csv"),
            file("NumPy", "npy"),
            button("Copy curl", () => copyCurl(request), "small"),
          ),
        ],
      },
      lineChart({
        x: "Year",
        y: { name: title(body.measure), log: true },
        size: "tall",
        lines: byAge.get(age).map(({ rates }, n) => ({
          label: `Path ${n + 1}`,
          x: years,
          y: rates,
          colour: BLUE,
          faint: n > 0,
        })),
      }),
    );
  return [
    notices(body.notices.map(whole), remediesFor(fit)),
    figures(
      ["Paths", fixed(body.simulations)],
      ["Ages", span(ages)],
      ["Years", span(years)],
      ["Rough size as CSV", `${size("csv")} MB`, `${size("npy")} MB for NumPy`],
    ),
    switchable([menu], paths),
    conventionsCard(body),
  ];
}
