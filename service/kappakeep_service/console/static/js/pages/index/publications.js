import { all } from "../../api/client.js";
import { h } from "../../dom.js";
import { moment, title } from "../../format.js";
import { button } from "../../ui/buttons.js";
import { copyCurl, downloadButton } from "../../ui/exports.js";
import { badge, card } from "../../ui/layout.js";
import { listing } from "../../ui/list.js";
import { numeric, table, text, when } from "../../ui/table.js";
import { scheduleCard } from "./schedule.js";

export async function publicationsTab(index) {
  const path = `/v1/indexes/${index.name}`;
  const [publications, changes] = await Promise.all([all(`${path}/publications`), all(`${path}/changes`)]);
  const chain = "Each document holds the hash of the one before, so that a change to any would show.";
  return h(
    "div.workbench",
    scheduleCard(index),
    h(
      "div.stack",
      card(
        { title: "Published documents", subtitle: chain },
        publicationTable(
          path,
          publications.toSorted((a, b) => b.vintage - a.vintage),
        ),
      ),
      card({ title: "Audit trail" }, changeTable(changes.toReversed())),
    ),
  );
}

// The service's own bytes are saved, since those are what the hash covers.
function downloads(path, { index, vintage }) {
  const request = (format) => ({ path: `${path}/publications/${vintage}`, query: { format } });
  const download = (format) =>
    downloadButton(format.toUpperCase(), request(format), `${index}-${vintage}-publication.${format}`);
  return h(
    "div.exports",
    download("csv"),
    download("json"),
    button("Copy curl", () => copyCurl(request()), "small"),
  );
}

const publicationTable = (path, publications) =>
  table(
    [
      text("Vintage", ({ vintage }) => String(vintage)),
      text("Published", ({ published_at }) => moment(published_at)),
      text("SHA-256", ({ sha256 }) => h("span.id", { title: sha256 }, `${sha256.slice(0, 16)}…`)),
      text("Signature", ({ signed }) => (signed ? badge("Signed", "good") : badge("Unsigned"))),
      numeric("Download", (publication) => downloads(path, publication)),
    ],
    publications,
  );

const changeTable = (changes) =>
  listing(
    [
      when("When", ({ made_at }) => made_at),
      text("Who", ({ made_by }) => made_by),
      text("Action", ({ action }) => title(action)),
      text("Detail", ({ detail }) => h("span.wrapped", detail)),
    ],
    changes,
  );
