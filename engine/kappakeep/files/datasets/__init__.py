"""From the tables in users' files to a dataset of deaths and exposures.

`reader.read` runs these stages in order, the first three in `files.tables`. A death count is, after each:

1. Bytes of a `File` (`file`).
2. A cell of text in a `Grid`, one for a text file or a sheet (`text`; `workbook`, which runs `unpack`).
3. In a row of a `Table`, below a `Header` (`finding`, `header`).
4. In a `Series`: one quantity for one population (`series`). `contents` does stages 2 to 4 for a file.
5. In a series that is chosen as the deaths (`choice`), and whose table is whole (`soundness`).
6. Known as a count or a rate (`meaning`), in plain units (`units`), by period or cohort (`cohorts`), and for
   the same people as the exposures (`territory`).
7. A number with an age and a year (`cells`), and then an element of an `[age, year]` `Panel` (`panel`).
8. `Surface.deaths[age, year]`, beside its exposure (`pairing`), if the two are credible (`plausibility`).

`account` then tells the user what was read and what was not. Every stage leaves the reading of single texts
to `labels` (ages, years and sexes), `numbers` and `wording` (headings and titles).
"""
