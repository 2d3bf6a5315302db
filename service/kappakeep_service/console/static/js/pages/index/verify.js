// Checking an index's chain, and taking it away to check without this service.

import { h } from "../../dom.js";
import { asText } from "../../forms/codecs.js";
import { typedField } from "../../forms/fields.js";
import { workbench } from "../../forms/workbench.js";
import { downloadButton } from "../../ui/exports.js";
import { card } from "../../ui/layout.js";
import { callout } from "../../ui/messages.js";

export function verifyTab({ name }) {
  const path = `/v1/indexes/${name}`;
  const wording = {
    key: { label: "Publisher's key", placeholder: "Its thumbprint, if you have it", wide: true },
    sha256: { label: "Last SHA-256", placeholder: "From your own records, if any", wide: true },
  };
  return workbench({
    title: "What you expect",
    fields: (values) =>
      Object.entries(wording).map(([name, spec]) =>
        typedField({ path: name, ...spec }, asText, values[name]),
      ),
    action: "Verify",
    request: (query) => ({ path: `${path}/verification`, query }),
    show: (answer) => [verdict(answer.body), bundleCard(name, path, answer.request.query)],
  });
}

function verdict({ verified, report }) {
  const line = (text) =>
    h("li", text.replace(/^\*\*\* /, "").replace("with --key", "under “Publisher's key”"));
  return callout(
    verified ? "good" : "error",
    verified ? "Verified" : "Not verified",
    h("ul", report.map(line)),
  );
}

const bundleCard = (name, path, { key }) =>
  card(
    {
      title: "Check it without this service",
      actions: downloadButton("Download the bundle", { path: `${path}/bundle` }, `${name}.zip`),
    },
    h(
      "p",
      "The check above is the service's own word. The bundle holds the whole chain: every publication and statement, " +
        "their signatures and keys, and the data. This command checks it on your machine, and recomputes every value:",
    ),
    h(
      "pre",
      { tabindex: 0 },
      `kappakeep verify ${name}.zip --key ${/^[\w-]+$/.test(key ?? "") ? key : "THUMBPRINT"} --recompute`,
    ),
    h(
      "p.muted",
      "Get the thumbprint from the publisher directly. Check that the data's licence lets you pass the bundle on.",
    ),
  );
