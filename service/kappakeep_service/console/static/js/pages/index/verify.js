// Checking an index's chain, and taking it away to check without this service.

import { h } from "../../dom.js";
import { downloadButton } from "../../ui/exports.js";
import { card } from "../../ui/layout.js";

export const verifyTab = ({ name }) => bundleCard(name, `/v1/indexes/${name}`, {});

const bundleCard = (name, path, { key }) =>
  card(
    {
      title: "Check it without this service",
      actions: downloadButton("Download the bundle", { path: `${path}/bundle` }, `${name}.zip`),
    },
    h(
      "p",
      "The bundle holds the whole chain: every publication and statement, " +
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
