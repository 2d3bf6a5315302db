"""From the tables in users' files to a dataset of deaths and exposures.

`reader.read` runs these stages in order, the first three in `files.tables`. A death count is, after each:

1. Bytes of a `File` (`file`, `archives`).
2. A cell of text in a `Grid`, one for a text file or a sheet (`text`; `workbook`, which runs `unpack`).
3. In a row of a `Table` (`finding`), below a `Header` (`header`, `stacking`, `unheaded`), with all its labels
   (`repeating`, `sections`).
4. In a row that is kept (`rows`), and in a `Series`: one quantity for one population (`series`, `sexes`).
   `contents` does stages 2 to 4 for a file.
5. In a series that is chosen as the deaths (`choice`), and whose table is whole (`soundness`).
6. Known as a count or a rate (`meaning`, `dating`), in some unit (`units`), by period or cohort (`cohorts`),
   and for the same people as the exposures (`territory`).
7. A number with its ages and its year (`cells`, `intervals`, `signs`), added to its other parts (`parts`),
   given once (`repeats`) and no subtotal (`groups`), and then an element of a `Panel` (`panel`).
8. `Surface.deaths[age, year]`, beside its exposure (`pairing`, or `splitting` for age groups), if the two are
   credible (`plausibility`).

`account` then tells the user what was read and what was not. Every stage leaves the reading of single texts
to `labels` (ages, years and sexes), `numbers` and `wording` (headings and titles), which know English and
have the `vocabulary` translate the rest.
"""
