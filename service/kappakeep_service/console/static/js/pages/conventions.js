// The options that a result says it was calculated with.

import { fixed, title } from "../format.js";
import { facts } from "../ui/layout.js";

export const conventions = ({ population, jump_off, uncertainty, dynamics, closure, simulations, seed }) =>
  facts(
    population && ["Population", population],
    ["Jump-off", title(jump_off)],
    uncertainty && ["Uncertainty", title(uncertainty)],
    dynamics?.period && ["Period dynamics", title(dynamics.period)],
    dynamics?.cohort && ["Cohort dynamics", title(dynamics.cohort)],
    closure && ["Closure", title(closure)],
    ["Simulations", fixed(simulations)],
    ["Seed", String(seed)],
  );
