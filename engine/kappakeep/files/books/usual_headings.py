"""The headings under which offices keep each field, as `plain` writes them. None here is doubtful."""

import re

USUAL = {
    "id": "member_id member_no member_number member_ref member_reference membership_no membership_number "
    "policy_id policy_no policy_number policy_ref pol_num pol_no contract_id contract_no contract_number "
    "annuitant_id pensioner_id employee_id employee_no employee_number person_id life_id reference ref "
    "point_id personalnummer mitgliedsnummer vertragsnummer matricule identifiant polisnummer policy member",
    "date_of_birth": "dob d_o_b birth birth_date birthdate dateofbirth born birthday date_birth "
    "geburtsdatum geb_datum gebdat date_de_naissance date_naissance geboortedatum fecha_de_nacimiento "
    "fecha_nacimiento data_di_nascita data_nascita data_de_nascimento fodelsedatum",
    "age": "attained_age current_age exact_age age_exact age_at_valuation valuation_age alter leeftijd edad",
    "entry_age": "age_at_entry issue_age age_at_issue eintrittsalter",
    "sex": "gender sex_code gender_code m_f geschlecht sexe geslacht sexo sesso kon",
    "amount": "annual_amount annual_pension annual_income annual_annuity annual_benefit annual_payment "
    "annual_pension_amount yearly_amount yearly_pension jahresrente rente_annuelle pension_annuelle "
    "montant_annuel jaarpensioen jaarbedrag pension_anual renta_anual pensione_annua",
    "count": "policy_count member_count number_of_lives number_of_members number_of_policies no_of_lives "
    "pols_if_init anzahl aantal",
    "mortality_multiplier": "rating_multiplier mortality_factor",
    "start_date": "pension_start_date pension_start annuity_start_date payment_start_date retirement_date "
    "date_of_retirement date_retired pension_commencement_date rentenbeginn pensioendatum",
    "pension_age": "retirement_age normal_retirement_age normal_pension_age nra npa pensioenleeftijd",
    "deferral": "deferral_period deferment deferment_period deferred_period",
    "revaluation": "revaluation_rate",
    "term": "payment_term annuity_term",
    "guarantee": "guarantee_period guaranteed_period guarantee_term period_certain certain_period "
    "rentengarantiezeit garantiezeit",
    "frequency": "payment_frequency pay_frequency payment_freq freq payments_per_year zahlweise periodicite",
    "timing": "payment_timing",
    "escalation": "escalation_rate pension_increase_rate",
    "reversion": "reversion_rate spouse_fraction spouse_reversion reversionary_fraction taux_de_reversion",
    "proportion_married": "prop_married married_proportion",
    "spouse_age_difference": "spouse_age_diff",
    "entry_date": "date_of_entry issue_date date_of_issue date_joined join_date eintrittsdatum",
    "exit_date": "date_of_exit termination_date term_date austrittsdatum",
    "exit_reason": "reason_for_exit cause_of_exit exit_cause exit_type termination_reason decrement "
    "austrittsgrund",
    "death_date": "date_of_death dod d_o_d sterbedatum todesdatum date_de_deces overlijdensdatum",
}
PERCENTAGES = {"reversion": "spouse spouse_pension reversionary", "proportion_married": "married"}
"""More headings, which are clear only with a percent sign."""

AMOUNTS = re.compile(
    r"(^|_)(pension|pensions|annuity|benefit|income|payment|amount|amt|rente|monatsrente|betrag|montant|"
    r"pensioen|bedrag|uitkering|importe|importo|renta|pensione)($|_)"
)
"""What may be the amount, for a year or for some other period."""
NOT_AMOUNTS = re.compile(
    r"(^|_)(type|date|age|id|no|number|code|status|scheme|class|form|frequency|timing)($|_)"
)
STATUS = re.compile(r"((member|policy|pol)_)?(status|statut|estado|stato)")

MEMBER = re.compile(r"^(member|annuitant|pensioner|policyholder|insured|life_?1|first_life)_")
SPOUSE = re.compile(r"^(spouses?|dependants?|dependents?|partner|second_life|life_?2|joint_life)(?=_|$)")
CURRENCY = re.compile(r"_(in_)?(gbp|eur|euros?|usd|chf|cad|aud|sek|nok|dkk)(?=_|$)")
UNITS = {
    "years": re.compile(r"_(in_)?(years|yrs)$"),
    "months": re.compile(r"_(in_)?(months|mths|monate)$"),
    "a year": re.compile(r"_(pa|p_a|per_annum|per_year|a_year|annual|yearly)$"),
    "percent": re.compile(r"_(in_)?(percent|percentage|pct|pc)$|^(percent|pct)_"),
    "dmy": re.compile(r"_(dd_?mm|tt_?mm|jj_?mm)_?[yja]{2,4}$"),
    "mdy": re.compile(r"_mm_?dd_?y{2,4}$"),
    "ymd": re.compile(r"_y{2,4}_?mm_?dd$"),
}
SHORTER_PERIOD = re.compile(r"month|monat|mensu|maand|week|quarter|(^|_)(pm|pcm|pw)($|_)")
SCALED = re.compile(r"thousand|million|(^|_)(000s?|k|teur|keur|cents|pence)($|_)")
