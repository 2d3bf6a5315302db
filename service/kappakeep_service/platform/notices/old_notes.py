"""Release 0.1.0 stored notes as text alone. This is the one place where a wording decides anything.

The table describes that release, so it never changes with today's messages and takes no new codes.
"""

import re
from functools import cache
from typing import Literal

from kappakeep.core.notices import Notice

# `*` stands for any text, and `<ages>` and `<years>` for lists of them. The first wording that fits wins.
_WARNINGS = (
    ("mixed_places", "Warning: * has rows for * under *, and they are read as one population. *"),
    ("ages_without_deaths", "There are no deaths at age <ages>: do not rely on rates there."),
    ("zero_cells_bias", "Warning: at age <ages> over * of the years have no deaths. *"),
    ("zero_cells_bias", "Warning: most cells* at age <ages> have no deaths, so the rates there *"),
    ("opposing_trends", "κ and γ have large trends in opposite directions, *"),
    ("spline_at_age_zero", "Splines cannot follow the steep fall in mortality after age <ages>, which *"),
    ("erratic_cohorts", "Warning: completed rates differ by a factor of up to *"),
    ("chains_not_mixed", "Warning: the chains have not mixed, *"),
    ("drift_prior_too_wide", "Warning: the prior on the drift's volatility suits *"),
    ("own_factor_dominates", "Warning: for * the own factor may carry more of the change *"),
    ("noisy_kappa", "Warning: with so few deaths, most of κ's yearly change *"),
    ("implausible_change", "Warning: the central rate at age <ages> in <years> is * times that of the *"),
    ("rates_fall_with_age", "Warning: in <years> the central rate at age <ages> is only *"),
    ("rates_flatten", "Warning: the central rate at age * goes from * times by <years>, which is *"),
    ("correlation_lost", "Warning: this model's period series move together, *"),
    ("model_failed", "* failed at <years>, which is too often to compare it with other models. *"),
    ("model_failed", "* failed at <years>, so every model's measures and rankings leave that out. *"),
    ("model_not_converged", "Warning: * had not converged at <years>, so its scores are unreliable. *"),
    ("implausible_life_expectancy", "Warning: life expectancy at age <ages>, or its upper bound, *"),
    ("unsteady_recalibration", "Warning: recalibrating moves this model's value by more than *"),
    ("implausible_confirmed", "Confirmed although implausible: *"),
)
_INFOS = (
    # Files and datasets
    ("source_read", "Deaths are read from *"),
    ("source_read", "Exposures are read from *"),
    ("age_definition", "* speaks of age at the next or nearest birthday. *"),
    ("age_definition", "The title of * mentions the year of birth, but *"),
    ("rows_skipped", "*: skipped *, starting with *"),
    ("sheets_skipped", "*: skipped the sheets *"),
    ("columns_skipped", "*: took no values from the columns *"),
    ("filter_not_applied", "* has no column for *, so all its rows are read."),
    ("thousands_separator", "* is read as having a thousands separator, like the rest."),
    ("repeated_cells", "* repeats some cells with the same value; each counts once."),
    ("no_line_end", "* has no line end; check that * is complete."),
    ("cohort_data", "The years in the files are years of birth. *"),
    ("open_age", "Age <ages> is the open group *"),
    ("open_age_skipped", "*: skipped the open age group <ages>, which the other data lacks."),
    ("open_age_skipped", "*: skipped the open age groups <ages>, since the file's ages go on to *"),
    ("open_age_left_out", "The open age group <ages> is left out; *"),
    ("overlap_kept", "The deaths (*; their overlap, *, is kept."),
    ("population_assumed", "Only one of deaths and exposures names the population; *"),
    ("shared_populations_kept", "The deaths (*; only what they share is kept."),
    ("population_skipped", "Skipped '*', which has no cell with both deaths and an exposure."),
    ("missing_values", "'*' has no value for * cells; fits skip them."),
    ("synthetic_data", "Synthetic data: it describes no real population."),
    # Fits
    ("cells_left_out", "Left out * cells with no data or no exposure: *"),
    ("cells_left_out", "Left out * cells of weight 0: *"),
    ("zero_cells_left_out", "Left out * cells with no deaths, which have no log rate: *"),
    ("half_deaths", "A rate of 0 has no logarithm, so *"),
    ("initial_exposures", "Exposures are initial; *"),
    ("open_age_fitted", "The open age group <ages> is fitted as the single age *"),
    ("empty_years", "There is no usable cell in <years>. κ is interpolated there, *"),
    ("shock_years", "Shock years (<years>) *"),
    ("years_not_shared", "In <years> not every population has data, *"),
    ("cells_not_shared", "The common factor leaves out *"),
    ("cohorts_without_gamma", "γ is 0 for * cohorts at the edges or without data *"),
    ("faint_cohorts", "The cohorts born in * were seen only at ages where *"),
    ("penalised", "Without a penalty the parameters run off to extreme values *"),
    ("penalised", "B runs off to extreme values on this data, *"),
    ("penalised", "The data does not settle the κ of some cohorts, *"),
    ("extreme_gamma", "This is the maximum of the likelihood, but its γ is extreme *"),
    ("own_beta_restrained", "The data does not settle the own β of *"),
    ("mean_year", "t̄ is *"),
    ("x_c_chosen", "x_c is *"),
    ("deaths_not_matched", "No κ gives the total deaths of <years>, because *"),
    ("populations_ordered", "Death rates are kept in the order *"),
    ("curves_meet", "Left free, the curves would cross in * years (<years>). *"),
    ("smoothing_at_bound", "BIC chose *"),
    ("cohorts_modelled", "The cohorts born in * are modelled.*"),
    ("empty_cohorts", "The cohorts born in * have no usable cell, *"),
    ("placeholder_rates", "* cells belong to cohorts other than *"),
    ("no_outlier_search", "There was no search for outlier years, *"),
    ("outlier_years", "The outlier years * (<years>) have weight 0."),
    ("paper_bic", "Basellini and Camarda's BIC, *"),
    ("replicates_failed", "* bootstrap replicates did not converge, and are not used."),
    ("posterior_medians", "Parameters are posterior medians. *"),
    ("prior_noise", "The prior supplies up to *"),
    ("slow_convergence", "The persistence ξ of the own factor is near 1 *"),
    # Forecasts
    ("earlier_jump_off", "The projection jumps off from <years>, the last year *"),
    ("fitted_jump_off", "At age <ages> there is no usable death rate in <years>, so *"),
    ("penalised_stand_in", "The fit's γ is extreme, so this comes from *"),
    ("arima_order", "The period dynamics chosen by AICc: *"),
    ("gamma_projected", "γ is projected for the cohorts born after *"),
    ("cohort_dynamics_unused", "dynamics.cohort has no effect, *"),
    ("joint_trends", "The slow trends in κ and γ that offset each other *"),
    ("own_kappa_stationary", "Each population's own κ is a stationary *"),
    ("paths_ordered", "Wherever a path would take the populations out of order, *"),
    ("posterior_paths", "Paths are from the posterior predictive, *"),
    ("spline_forecast", "A P-spline forecast extends the smoothed surface. *"),
    ("cohorts_completed", "The fit completes the cohorts born up to *"),
    ("completed_cohort_intervals", "The intervals of completed cohorts hold *"),
    ("completed_cohorts_certain", "Completed cohorts have no uncertainty at all *"),
    ("two_cohort_factors", "Two factors can complete cohorts erratically *"),
    ("dynamics_by_cohort", "The period dynamics and their lookback apply to κ, *"),
    ("bootstrap_replicates", "The bootstrap has * replicates; *"),
    ("intervals_of_refit", "The intervals are those of a refit with nothing held *"),
    # Life tables and values
    ("closure", "Above age *, rates stay at that age's, *"),
    ("closure", "Above age *, rates follow a * curve fitted to ages *"),
    ("open_age_group_replaced", "The rate of the open age group <ages> is not that of a single age, *"),
    ("few_deaths_at_top_ages", "Above age * the data has fewer than *"),
    ("past_rates_known", "Rates up to * ones and are taken as known, *"),
    ("constant_force", "The force of mortality is constant between birthdays: *"),
    ("infant_rate", "At age 0, q = *"),
    ("table_begins_late", "The table begins at age *"),
    ("valuation_date", "Ages are exact at the start of *"),
    ("spouses_independent", "Spouses share each scenario and die independently within it. *"),
    ("no_chance_variation", "Each path holds the payments expected under its death rates. *"),
    ("repeated_ids", "Several rows have the id *. Every row is valued."),
    ("thin_tail", "Fewer than * paths lie beyond the value at risk, *"),
    ("next_years_deaths", "Next year's deaths are Poisson, *"),
    ("recalibrations_failed", "* recalibrations did not converge, and are left out."),
    # Measures, backtests and clusters
    ("zero_cells_not_scored", "*. A cell with no deaths has neither a log rate nor a percentage error, *"),
    ("cells_not_scored", "Cells with no data, no exposure or weight 0* are not scored: *"),
    ("one_year_scored", "Every origin is scored on <years> alone."),
    ("short_horizons", "The data ends in *, so origins from * on are scored on fewer years."),
    ("fitted_separately", "Fitted to each population separately: *"),
    ("cells_not_shared", "Left out * cells that some population lacks: *"),
    ("half_deaths", "ln 0 does not exist, so half a death stands in for none *"),
    # Indexes
    ("revisions_ignored", "Ignored revisions to stored years, at *"),
    ("revisions_accepted", "Accepted revisions to stored years, at *"),
    ("full_refit_failed", "The price of invariance is not known, because *"),
)
_SEVERITIES: dict[Literal["info", "warning"], tuple[tuple[str, str], ...]] = {
    "warning": _WARNINGS,
    "info": _INFOS,
}
_LABELS = r"\d+\+?(?:, \d+\+?)*(?: and \d+ more)?"


def recognised(note: str) -> Notice:
    """`ages` and `years` are given only where the note lists them all."""
    for severity, wordings in _SEVERITIES.items():
        for code, wording in wordings:
            if found := _pattern(wording).fullmatch(note):
                ages, years = (_labels(found.groupdict().get(name, "")) for name in ("ages", "years"))
                return Notice(code, severity, note, ages, years)
    return Notice("plain_note", "info", note)


@cache
def _pattern(wording: str) -> re.Pattern[str]:
    text = re.sub("<(ages|years)>", lambda it: f"(?P{it[0]}{_LABELS})", re.escape(wording))
    return re.compile("(?:In population '.*': )?" + text.replace(r"\*", ".*"), re.DOTALL)


def _labels(text: str) -> tuple[int, ...]:
    return () if text.endswith("more") else tuple(map(int, re.findall(r"\d+", text)))
