import { link, moveOn } from "../address.js";
import { all } from "../api/client.js";
import { modelsFor, optionsOf } from "../api/description.js";
import { noteOrigin } from "../api/origins.js";
import { dataFields, noData } from "../forms/data.js";
import { catalogue, modelFields, shockYearsField } from "../forms/models.js";
import { schemaFields } from "../forms/schema.js";
import { workbench } from "../forms/workbench.js";
import { pageHeader } from "../ui/layout.js";

const NEW_FIT = { method: "POST", path: "/v1/fits" };

export async function newFitPage() {
  const [datasets, models] = await Promise.all([all("/v1/datasets"), modelsFor("fit")]);
  const header = pageHeader({ parent: ["Fits", link("/fits")], title: "Fit a model" });
  if (!datasets.length) return [header, noData()];
  return [
    header,
    workbench({
      title: "Data and model",
      fields: (values) => [
        dataFields(datasets, values.data),
        shockYearsField(optionsOf(NEW_FIT), values, models),
        modelFields(models, values),
        schemaFields(optionsOf(NEW_FIT), ["name"], values, {
          name: { placeholder: "By default, its model and data" },
        }),
      ],
      action: "Fit",
      request: (body) => ({ ...NEW_FIT, body }),
      placeholder: catalogue(models),
      show({ request, body }) {
        noteOrigin(`/v1/fits/${body.id}`, request);
        moveOn(`/fits/${body.id}`);
      },
    }),
  ];
}
