import { go, link } from "../../address.js";
import { call, get } from "../../api/client.js";
import { h } from "../../dom.js";
import { button, linkButton } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { columns } from "../../ui/layout.js";
import { notices } from "../../ui/messages.js";
import { switchable } from "../../ui/switchable.js";
import { historyView } from "./history.js";
import { latestValues, priceOfInvariance } from "./values.js";

export function vintagesTab({ name, vintage: last }) {
  const options = Array.from({ length: last }, (_, n) => [last - n, `${last - n}${n ? "" : " (latest)"}`]);
  return switchable(
    [{ name: "vintage", label: "Vintage", options }],
    async ({ vintage: number }, controls) => {
      const [vintage, history] = await Promise.all([
        get(`/v1/indexes/${name}/vintages/${number}`),
        historyView(name, number),
      ]);
      return [
        h(
          "div.actions",
          controls,
          linkButton("Parameters and projections", link(`/fits/${vintage.fit_id}`), "small"),
          last > 1 && linkButton("Compare the vintages", link("/comparisons", { index: name }), "small"),
          button("Fork from here", () => fork(vintage), "small"),
        ),
        notices(vintage.notices),
        history,
        columns(latestValues(vintage), priceOfInvariance(vintage)),
      ];
    },
  );
}

async function fork({ name, vintage }) {
  const input = h("input", { required: true, autofocus: true, autocomplete: "off" });
  const confirmed = await ask({
    title: `Fork from vintage ${vintage}`,
    text: "A new, permanent index starts with the vintages up to this one. It is the remedy for a wrong stored year.",
    content: h("label.field", h("span.label", "Name of the new index"), input),
    action: "Fork",
  });
  if (!confirmed) return;
  const path = `/v1/indexes/${name}/vintages/${vintage}/fork`;
  const { body } = await call({ method: "POST", path, body: { name: input.value.trim() } });
  go(`/indexes/${body.name}`);
}
