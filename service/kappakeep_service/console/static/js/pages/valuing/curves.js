// Yield curves.

import { link } from "../../address.js";
import { read } from "../../api/client.js";
import { optionsOf } from "../../api/description.js";
import { DARK } from "../../charts/colours.js";
import { lineChart } from "../../charts/lines.js";
import { brief, briefPercent, count, percent } from "../../format.js";
import { folded, selectField, typedField } from "../../forms/fields.js";
import { schemaFields } from "../../forms/schema.js";
import { everything, fileName, nameOf } from "../../names.js";
import { linkButton } from "../../ui/buttons.js";
import { exports } from "../../ui/exports.js";
import { card, figures, pageHeader } from "../../ui/layout.js";
import { empty } from "../../ui/messages.js";
import { numeric, text } from "../../ui/table.js";
import { asPercentPoints, checkPercent, dependentFields, LEAST_LIKELY, refusal } from "./inputs.js";
import { byTens, noticesOf, recordCard, storedHeader, storedList } from "./stored.js";
import { chosenFiles, upload, uploadBeside } from "./storing.js";

// Each is its name, and its parameters beside the ultimate forward rate.
const METHODS = {
  "flat-forward": ["Flat forward rates"],
  "smith-wilson": ["Smith–Wilson", ["alpha", "convergence_point"]],
  "eiopa-2027": ["EIOPA's from 2027", ["alpha", "first_smoothing_point"]],
};
// The service would refuse a higher one too, but would ask for a fraction.
const HIGHEST_UFR = 0.2;
const inYears = { unit: "years", placeholder: "Automatic" };
const WORDING = {
  name: { wide: true },
  part: { label: "Which curve", wide: true, placeholder: "If the file has several", type: "string" },
  kind: { label: "Kind of rates" },
  cra: { label: "Credit risk adjustment", percent: true, unit: "%", help: "It is taken off each swap rate." },
  ufr: { label: "Ultimate forward rate", percent: true, unit: "%", wide: true, help: undefined },
  alpha: { label: "Speed α", placeholder: "Automatic" },
  last_liquid_point: inYears,
  convergence_point: inYears,
  first_smoothing_point: inYears,
};
const TYPED = {
  path: "spot_rates",
  label: "Or type the rates",
  placeholder: "1: 2.1, 5: 2.5, 20: 3.2",
  unit: "%",
  wide: true,
  help: "Each term in years, a colon, and its rate.",
};
const SAMPLE = [
  ["maturity", "spot rate"],
  ...[1, 2, 3, 5, 10, 15, 20, 30].map((term) => [term, +(0.04 - 0.01 * 0.85 ** term).toFixed(5)]),
];

const spot = (rate) => percent(rate, 3);

export async function curvesPage() {
  const curves = await everything("curves");
  const list = curves.length
    ? storedList("curves", curves, [
        text("Extended by", ({ extrapolation }) => METHODS[extrapolation.method][0]),
        numeric("Last liquid point", ({ extrapolation }) => brief(extrapolation.last_liquid_point)),
        numeric("Ultimate forward rate", ({ extrapolation }) => percent(extrapolation.ufr)),
      ])
    : empty("No curves yet", "A valuation can also discount at one flat rate, with no curve.");
  return [
    pageHeader({ title: "Curves", subtitle: "Interest rates by term, at which valuations discount." }),
    uploadBeside(list, {
      kind: "curves",
      accepts: "Spot or swap rates by term: CSV or Excel",
      sample: ["synthetic-curve.csv", SAMPLE],
      fields: (values) => dependentFields(values, curveFields),
      request: curveRequest,
      check: checkRates,
    }),
  ];
}

function curveFields(values, change) {
  const options = optionsOf({ method: "POST", path: "/v1/curves/upload" });
  const fieldsOf = (...names) => schemaFields(options, names, values, WORDING);
  const parameters = METHODS[values.extrapolation]?.[1];
  return [
    typedField(TYPED, asPercentPoints, values.spot_rates),
    fieldsOf("name"),
    selectField(
      { path: "extrapolation", label: "Beyond the last term", wide: true, fallback: "flat-forward" },
      Object.entries(METHODS).map(([method, [name]]) => [method, name]),
      values.extrapolation,
      () => change({}),
    ),
    parameters && fieldsOf("ufr"),
    folded("Extension options", fieldsOf("last_liquid_point", ...(parameters ?? []))),
    folded("Reading options", fieldsOf("part", "kind", "unit", "cra")),
  ];
}

async function checkRates({ spot_rates, ufr }) {
  if (Math.abs(ufr) > HIGHEST_UFR) throw refusal(`Give a rate within ±${briefPercent(HIGHEST_UFR)}.`, "ufr");
  await checkPercent(WORDING.ufr.label, ufr, LEAST_LIKELY.rate);
  await checkPercent(TYPED.label, spot_rates, LEAST_LIKELY.rate);
}

function curveRequest({ spot_rates, ...values }) {
  if (values.extrapolation && values.ufr == null)
    throw refusal("Give that of your currency and year. It has no default.", "ufr");
  if (spot_rates == null) return upload("curves", values);
  if (chosenFiles.has("curves")) throw refusal("Remove the file, or leave this blank.", "spot_rates");
  if (!Array.isArray(spot_rates)) throw refusal(`Write them as in \`${TYPED.placeholder}\`.`, "spot_rates");
  // The part and the unit are those of a file.
  const { kind, part, unit, ...others } = values;
  const rates = kind === "swap" || (!kind && others.cra) ? "swap_rates" : "spot_rates";
  return { method: "POST", path: "/v1/curves", body: { ...others, [rates]: spot_rates } };
}

export async function curvePage(id) {
  const answer = await read(`/v1/curves/${id}`);
  const curve = answer.body;
  const { maturities, spot_rates, extrapolation } = curve;
  const { method, last_liquid_point, ufr } = extrapolation;
  const lines = [
    { label: "Spot rate", x: maturities, y: spot_rates },
    {
      label: "From the market",
      x: curve.liquid_maturities,
      y: curve.liquid_spot_rates,
      colour: DARK,
      unjoined: true,
    },
  ];
  const y = { name: "Spot rate", format: spot, tick: briefPercent };
  return [
    storedHeader("curves", curve, {
      subtitle: `${METHODS[method][0]} beyond ${count(last_liquid_point, "year")}`,
      actions: [
        linkButton("Value a book on it", link("/new-valuation", { curve_id: id }), "small"),
        exports(answer, fileName(nameOf("curves", curve))),
      ],
    }),
    noticesOf(curve, () => linkButton("Upload it again", link("/curves"), "small"), { open: true }),
    figures(
      ...[1, 10, 30, 60].map((term) => [count(term, "year"), spot(spot_rates[maturities.indexOf(term)])]),
    ),
    card(
      { title: "Spot rates", subtitle: "Effective a year, by term in years." },
      lineChart({ x: "Term", y, lines }),
      byTens("Term", maturities, spot_rates, spot),
    ),
    recordCard(
      curve,
      ufr != null && [WORDING.ufr.label, briefPercent(ufr)],
      curve.alpha != null && [WORDING.alpha.label, brief(curve.alpha)],
      curve.llfr != null && ["Last liquid forward rate", spot(curve.llfr)],
    ),
  ];
}
