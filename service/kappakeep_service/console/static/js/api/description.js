// What the service says of itself. Forms are built from it, so a new model or option needs no change here.

import { get } from "./client.js";

let openapi;

export async function loadDescription() {
  openapi ??= await get("/openapi.json");
}

/** The models that support a verb, such as `fit` or `index`. The default one is first. */
export async function modelsFor(verb) {
  return (await get("/v1/models")).models.filter((model) => model.supports.includes(verb));
}

export const modelNamed = async (type) => (await modelsFor("fit")).find((model) => model.type === type);

/** A schema with its reference followed, and without the null that makes it optional. */
export function resolved({ $ref, anyOf, ...rest }) {
  const inner = $ref
    ? openapi.components.schemas[$ref.split("/").at(-1)]
    : anyOf?.find((choice) => choice.type !== "null");
  return inner ? { ...resolved(inner), ...rest } : rest;
}

export const schemaNamed = (name) => openapi.components.schemas[name];

/** The schemas of the fields in a request's body. */
export function optionsOf(request) {
  const [content] = Object.values(operationOf(request).requestBody.content);
  return resolved(content.schema).properties;
}

const parameterOf = (request, name) => operationOf(request)?.parameters?.find((each) => each.name === name);

export const offersCsv = (request) => Boolean(parameterOf(request, "format"));

/** The names of the tables that a request's answer holds, if its route says. */
export const tablesOf = (request) => parameterOf(request, "table")?.schema.enum ?? [];

function operationOf({ method = "GET", path }) {
  const matches = (template) => new RegExp(`^${template.replace(/\{\w+\}/g, "[^/]+")}$`).test(path);
  const template = path in openapi.paths ? path : Object.keys(openapi.paths).find(matches);
  return openapi.paths[template]?.[method.toLowerCase()];
}
