import { link, moveOn } from "../address.js";
import { all } from "../api/client.js";
import { modelsFor, optionsOf } from "../api/description.js";
import { noteOrigin } from "../api/origins.js";
import { dataFields, noData } from "../forms/data.js";
import { folded } from "../forms/fields.js";
import { catalogue, modelFields, shockYearsField } from "../forms/models.js";
import { schemaFields } from "../forms/schema.js";
import { workbench } from "../forms/workbench.js";
import { pageHeader } from "../ui/layout.js";
import { callout } from "../ui/messages.js";

const NEW_INDEX = { method: "POST", path: "/v1/indexes" };
const PERMANENCE =
  "Creating an index publishes its first vintage. It can never be changed, renamed or deleted, so try the model as a fit first.";

export async function newIndexPage() {
  const [datasets, models] = await Promise.all([all("/v1/datasets"), modelsFor("index")]);
  const header = pageHeader({ parent: ["Indexes", link("/indexes")], title: "Create an index" });
  if (!datasets.length) return [header, noData()];
  const options = optionsOf(NEW_INDEX);
  return [
    header,
    callout("warning", "Permanent", PERMANENCE),
    workbench({
      title: "Data and model",
      fields: (values) => [
        schemaFields(options, ["name"], values, { name: { wide: true } }),
        dataFields(datasets, values.data),
        shockYearsField(options, values, models),
        modelFields(models, values),
        schemaFields(options, ["requires_approval"], values),
        folded(
          "Recalibration",
          schemaFields(options, ["keep", "window"], values, {
            window: { unit: "years", placeholder: "All" },
          }),
        ),
      ],
      action: "Create the index",
      request: (body) => ({ ...NEW_INDEX, body }),
      placeholder: catalogue(models),
      show({ request, body }) {
        noteOrigin(`/v1/indexes/${body.name}/vintages/1`, request);
        moveOn(`/indexes/${body.name}`);
      },
    }),
  ];
}
