"""Writes synthetic data in the forms that users bring."""

import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import xlwt

from kappakeep.files.tables.file import File

AGE_FORMS = ["{}", "{}.0", "{} years", "Y{}"]
OPEN_FORMS = ["{}+", "{}+ years", "{} and over"]
YEAR_FORMS = ["{}", "{}.0", "X{}", "{}-07-01", "30/06/{}"]
SEX_FORMS = [
    {"female": "F", "male": "M", "total": "T"},
    {"female": "women", "male": "men", "total": "Total"},
    {"female": "Females", "male": "Males", "total": "Both sexes"},
    {"female": "Female", "male": "Male", "total": "Total"},
]
MISSING_FORMS = [".", "", "NA", ":", "..", "Suppressed", "Not Applicable"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def text_file(text, name="data.csv"):
    return File(name, text.encode())


def xlsx(sheets, name="data.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return File(name, saved(book))


def xls(sheets, name="data.xls"):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    return File(name, saved(book))


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def hmd_file(title, rows, name="download.txt"):
    """Rows are (year, age, female, male, total)."""
    head = [f"{title}, \tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)", ""] if title else []
    lines = [
        "".join(f"{cell:>14}" for cell in row) for row in [("Year", "Age", "Female", "Male", "Total"), *rows]
    ]
    return text_file("\n".join([*head, *lines, ""]), name)


@dataclass
class Truth:
    ages: list
    years: list
    open_age: bool
    values: dict
    """By quantity, then by sex."""


def random_truth(random):
    first_age, first_year = random.choice([0, 1, 60, 85]), random.randrange(1900, 2020)
    ages = list(range(first_age, first_age + random.randint(2, 6)))
    years = list(range(first_year, first_year + random.randint(2, 5)))
    sexes = random.choice([["default"], ["male"], ["female", "male"], ["female", "male", "total"]])
    rng = np.random.default_rng(random.getrandbits(32))
    values = {"Deaths": {}, "Exposures": {}}
    for sex in sexes:
        shape = len(ages), len(years)
        # Some deaths look like years and some like ages, which must not pass for a header.
        deaths = random.choice([rng.uniform(1, 120, shape), rng.uniform(1990, 2010, shape)])
        values["Deaths"][sex] = deaths.round(random.choice([0, 2]))
        values["Exposures"][sex] = rng.uniform(1e4, 3e6, shape).round(2)
        if random.random() < 0.4:
            values[random.choice(list(values))][sex][rng.integers(shape[0]), rng.integers(shape[1])] = np.nan
    return Truth(ages, years, random.random() < 0.5, values)


class Writer:
    """One random combination of layout, labels, clutter and format."""

    def __init__(self, random, truth):
        self.random, self.truth = random, truth
        self.age_form, self.open_form = random.choice(AGE_FORMS), random.choice(OPEN_FORMS)
        self.year_form, self.sex_form = random.choice(YEAR_FORMS), random.choice(SEX_FORMS)
        self.case = random.choice([str, str.lower, str.upper])
        self.sexes = list(truth.values["Deaths"])
        self.layout = random.choice([self.long, self.sexes_across, self.years_across, self.ages_across])

    def text_files(self):
        if self.random.random() < 0.4:
            return [self.text(self.cluttered(self.layout(["Deaths", "Exposures"]), "Synthetic données"))]
        return [self.text(self.cluttered(self.layout([q]), f"{q}, synthetic")) for q in self.truth.values]

    def workbook(self):
        sheets = {q: self.cluttered(self.layout([q]), "Synthetic") for q in self.truth.values}
        cells = {
            name: [[None if cell != cell or cell == "" else cell for cell in row] for row in rows]
            for name, rows in {"Notes": [["Made up"]], **sheets}.items()
        }
        return [self.random.choice([xlsx, xls])(cells)]

    def long(self, quantities):
        rows = [
            [year, age, *self.sex(sex), *(self.value(q, sex, x, t) for q in quantities)]
            for sex in self.sexes
            for x, age in self.ages()
            for t, year in self.years()
        ]
        return [["Year", "Age", *self.sex_heading(), *quantities], *rows]

    def sexes_across(self, quantities):
        if self.sexes == ["default"]:
            return self.long(quantities)
        columns = [(q, sex) for q in quantities for sex in self.sexes]
        headings = [self.sex_form[sex] + (f"_{q}" if len(quantities) > 1 else "") for q, sex in columns]
        rows = [
            [age, year, *(self.value(q, sex, x, t) for q, sex in columns)]
            for x, age in self.ages()
            for t, year in self.years()
        ]
        return [["Age", "Year", *headings], *rows]

    def years_across(self, quantities):
        return self.wide(quantities, "Age", self.ages(), self.years(), self.value)

    def ages_across(self, quantities):
        return self.wide(
            quantities, "Year", self.years(), self.ages(), lambda q, s, t, x: self.value(q, s, x, t)
        )

    def wide(self, quantities, heading, down, across, value):
        several = len(quantities) > 1
        rows = [
            [*[q] * several, *self.sex(sex), label, *(value(q, sex, i, j) for j, _ in across)]
            for q in quantities
            for sex in self.sexes
            for i, label in down
        ]
        return [
            [*["Measure"] * several, *self.sex_heading(), heading, *(label for _, label in across)],
            *rows,
        ]

    def cluttered(self, table, title):
        header, *rows = table
        maybe = lambda: self.random.random() < 0.4  # noqa: E731
        if maybe():
            self.random.shuffle(rows)
        if maybe():
            key = header.index("Age" if "Age" in header else "Year")
            total = [
                "Total" if i == key else 2000.0 + i if isinstance(c, float) else c
                for i, c in enumerate(rows[0])
            ]
            rows.insert(self.random.randrange(len(rows) + 1), total)
        if maybe():
            header, rows = ["Region", *header], [["North Coast", *row] for row in rows]
        if maybe():
            header, rows = [*header, "Remark"], [[*row, "checked"] for row in rows]
        if maybe():
            rows.insert(self.random.randrange(len(rows)), [])
        above = [[title], []] if maybe() else []
        below = [[], ["Source: made up in 2020"], ["1. Figures for 2019 are provisional"]] if maybe() else []
        return [
            [self.case(c) if isinstance(c, str) else c for c in row]
            for row in [*above, header, *rows, *below]
        ]

    def text(self, rows):
        choice = self.random.choice
        delimiter, line_end = choice([",", ";", "\t", " ", "    "]), choice(["\n", "\r\n", "\r"])
        mark, separator = choice([(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", "\u00a0")])
        spaced = delimiter.isspace() and delimiter != "\t"
        missing = choice([form for form in MISSING_FORMS if form or not spaced])
        quote_all, pad = self.random.random() < 0.3, "" if spaced else choice(["", " "])
        margin = delimiter * (not spaced and self.random.random() < 0.2)

        def cell(value):
            if isinstance(value, float):
                digits = f"{value:,.2f}" if separator else repr(value).removesuffix(".0")
                value = missing if value != value else digits.translate({44: separator, 46: mark})
            return pad + (f'"{value}"' if quote_all or delimiter in value else value) + pad

        lines = [margin + delimiter.join(map(cell, row)) + margin + line_end for row in rows]
        return File("upload.txt", "".join(lines).encode(choice(ENCODINGS)))

    def ages(self):
        labels = [
            self.age_form.format(age).replace("0 years", "< 1 year" if age == 0 else "0 years")
            for age in self.truth.ages
        ]
        if self.truth.open_age:
            labels[-1] = self.open_form.format(self.truth.ages[-1])
        return list(enumerate(labels))

    def years(self):
        return list(enumerate(map(self.year_form.format, self.truth.years)))

    def sex(self, sex):
        return [] if sex == "default" else [self.sex_form[sex]]

    def sex_heading(self):
        return [] if self.sexes == ["default"] else ["Sex"]

    def value(self, quantity, sex, x, t):
        return float(self.truth.values[quantity][sex][x, t])
