// Every team may read an index, and only its own may change it.

import { get } from "../../api/client.js";

// These lists hold only the caller's own things, and any role may read them.
const OWN_LISTS = ["datasets", "bases", "valuations", "jobs"];

/**
 * Whether an index is known to be another team's. The service does not say whose a key is, so a team that has
 * stored nothing is offered every change, and the service refuses it.
 */
export async function isAnothers(index) {
  for (const list of OWN_LISTS) {
    const [own] = (await get(`/v1/${list}`, { limit: 1 })).items;
    if (own) return own.team !== index.team;
  }
  return false;
}
