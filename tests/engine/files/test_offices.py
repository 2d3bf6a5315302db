"""Statistics offices' layouts and languages, each of which must give the dataset of its clean form."""

import datetime

import pytest

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.reader import read
from kappakeep.files.tables.file import File
from kappakeep.files.tables.labels import age_label, is_summary, sex_of, year_of
from kappakeep.files.tables.vocabulary import entries
from kappakeep.files.tables.wording import quantity_in, role_of
from tests.engine.files.writing import text_file, xlsx

# Men are 1x and 2x, women 5 to 8; the first year and the younger age come first.
DEATHS = {"male": [[11, 12], [21, 22]], "female": [[5, 6], [7, 8]]}
PEOPLE = text_file(
    "Exposures\nsex,age,2010,2011\nM,0,900,910\nM,1+,800,810\nF,0,700,710\nF,1+,600,610\n", "people.csv"
)

LAYOUTS = {
    "packed first column": "unit,sex,age,geo\\time\t2011 \t2010 \n"
    "NR,F,Y1,ZZ\t: \t: \nNR,F,Y_LT1,ZZ\t6 p\t5 \n"
    "NR,F,Y_OPEN,ZZ\t8 ep\t7 \nNR,M,UNK,ZZ\t0 \t: c\nNR,M,Y_LT1,ZZ\t12 \t11 b\nNR,M,Y_OPEN,ZZ\t22 \t21 \n",
    "SDMX": "DATAFLOW,LAST UPDATE,freq,sex,age,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    + "".join(
        f"X:Y(1.0),01/02/24 23:00:00,A,{sex},{age},{2010 + t},{DEATHS[name][x][t]},p\n"
        for sex, name in (("F", "female"), ("M", "male"))
        for x, age in enumerate(("Y_LT1", "Y_GE1"))
        for t in (0, 1)
    ),
    "codes with labels": "sex: Sex,age: Age class,TIME_PERIOD: Time,OBS_VALUE: Observation value\n"
    + "".join(
        f"{sex},{age},{2010 + t},{DEATHS[name][x][t]}\n"
        for sex, name in (("F: Females", "female"), ("M: Males", "male"))
        for x, age in enumerate(("Y_LT1: Less than 1 year", "Y_OPEN: Open-ended age class"))
        for t in (0, 1)
    ),
    "flat, with numbered variables": "time_code;time;1_variable_label;1_variable_attribute_label;"
    "2_variable_attribute_code;2_variable_attribute_label;value;value_unit;value_variable_label\n"
    + "".join(
        f"JAHR;{2010 + t};Geschlecht;{sex};ALT00{x};{age};{DEATHS[name][x][t]};Anzahl;Gestorbene\n"
        for sex, name in (("weiblich", "female"), ("männlich", "male"))
        for x, age in enumerate(("unter 1 Jahr", "1 Jahr und mehr"))
        for t in (0, 1)
    ),
    "no headings over the labels": "Gestorbene;;;\n;;Geschlecht;\n;;männlich;weiblich\n"
    "2010;unter 1 Jahr;11;5\n"
    "2010;1 Jahr und älter;21;7\n2010;Insgesamt;32;12\n2011;unter 1 Jahr;12;6\n2011;1 Jahr und älter;22;8\n",
    "years in rows of their own": "Gestorbene;;\n;männlich;weiblich\n2010;;\nunter 1 Jahr;11;5\n"
    "1 Jahr und mehr;21;7\n2011;;\nunter 1 Jahr;12;6\n1 Jahr und mehr;22;8\n",
    "years written once": "Año;Edad;Hombres;Mujeres\n2010;Menores de 1 año;11;5\n;1 y más años;21;7\n"
    "2011;Menores de 1 año;12;6\n;1 y más años;22;8\n",
    "labels in steps": '"Døde"\n" "," ","2010","2011"\n"Mænd"," "\n'
    '" ","0 år",11,12\n" ","1 år og derover",21,22\n'
    '"Kvinder"," "\n" ","0 år",5,6\n" ","1 år og derover",7,8\n',
    "a label on the row of totals": "Kön,Ålder,2010,2011\nmän,totalt,32,34\n,0 år,11,12\n,1+ år,21,22\n"
    "kvinnor,totalt,12,14\n,0 år,5,6\n,1+ år,7,8\n",
    "sexes among the ages": "Edad;2010;2011\nHombres;;\nTotal;32;34\n0 años;11;12\n1 y más;21;22\nMujeres;;\n"
    "Total;12;14\n0 años;5;6\n1 y más;7;8\n",
    "sexes with their sums": "Age,2010,2011\nMales,32,34\n0,11,12\n1+,21,22\nFemales,12,14\n0,5,6\n1+,7,8\n",
    "years over sexes": "Età;2010;;2011;\n;Maschi;Femmine;Maschi;Femmine\n0 anni;11;5;12;6\n"
    "1 anni e più;21;7;22;8\n",
    "sexes over years": "Óbitos;;;;\n;H;;M;\nIdade;2010;2011;2010;2011\nMenos de 1 ano;11;12;5;6\n"
    "1 e mais anos;21;22;7;8\n",
    "sexes over ages": "Deaths,,,,,\n,Male,,,Female,,\n,0 Years,1 Years and Over,Median Age,0 Years,"
    "1 Years and Over,Median Age\n2010,11,21,70.5,5,7,80.5\n2011,12,22,70.5,6,8,80.5\n",
    "headings in two lines": '"";"Perioden";"2010";"2011*"\n"Geslacht";"Leeftijd";"aantal";"aantal"\n'
    '"Mannen";"0 jaar";11;12\n"Mannen";"1 jaar of ouder";21;22\n"Vrouwen";"0 tot 1 jaar";5;6\n'
    '"Vrouwen";"1 jaar of ouder";7;8\n"Bron: verzonnen"\n',
    "a year and a sex in one heading": '"Ikä","2010 Miehet Kuolleet","2010 Naiset Kuolleet",'
    '"2011 Miehet Kuolleet","2011 Naiset Kuolleet"\n"0",11,5,12,6\n"1 -",21,7,22,8\n',
    "a sex and an age in one heading": "år;Menn 0 år;Menn 1 år eller eldre;"
    "Kvinner 0 år;Kvinner 1 år eller eldre\n"
    "2010;11;21;5;7\n2011;12;22;6;8\n",
    "a series in each column": ",Deaths ; Male ; 0 ;,Deaths ; Male ; 1 and over ;,Deaths ; Female ; 0 ;,"
    "Deaths ; Female ; 1 and over ;\nUnit,Persons,Persons,Persons,Persons\nCollection Month,6,6,6,6\n"
    "No. Obs,2,2,2,2\nSeries ID,A1,A2,A3,A4\n2010-06-01,11,21,5,7\n2011-06-01,12,22,6,8\n",
    "a further division with its total": "Stato civile,Sesso,Età,2010,2011\nTotale,Maschi,0,11,12\n"
    "Totale,Maschi,oltre 0,21,22\nTotale,Femmine,0,5,6\nTotale,Femmine,oltre 0,7,8\nCelibi,Maschi,0,11,12\n"
    "Celibi,Maschi,oltre 0,1,2\n",
    "several measures": "Tiedot,Sukupuoli,Ikä,2010,2011\nKuolleet,M,0,11,12\nKuolleet,M,1+,21,22\n"
    "Kuolleet,N,0,5,6\nKuolleet,N,1+,7,8\nMuuttaneet,M,0,3,3\nMuuttaneet,N,0,3,3\n",
    "a code before each label": "kjønn;alder;Døde 2010;Døde 2011\n1 Menn;000 0 år;11;12\n"
    "1 Menn;001+ 1 år eller eldre;21;22\n2 Kvinner;000 0 år;5;6\n2 Kvinner;001+ 1 år eller eldre;7;8\n",
    "a number beside its rate": "Year,Sex,Age Group,Number,Death rate per 100 000 population\n"
    + "".join(
        f"{2010 + t},{name},[{age}],{DEATHS[name][x][t]},55.5\n"
        for name in DEATHS
        for x, age in enumerate(("0", "1+"))
        for t in (0, 1)
    ),
    "M for women": "Sexo,Edad,2010,2011\nV,0,11,12\nV,1+,21,22\nM,0,5,6\nM,1+,7,8\n",
    "M for men": "Geslacht,Leeftijd,2010,2011\nM,0,11,12\nM,1+,21,22\nV,0,5,6\nV,1+,7,8\n",
    "numbered sexes": "sex,age,2010,2011\n1,0,11,12\n1,1+,21,22\n2,0,5,6\n2,1+,7,8\n9,0,1,0\n",
    "accents that were lost": ";;2010;2011\nm\ufffdnnlich;0-J\ufffdhrige;11;12\nmÃ¤nnlich;"
    "1 Jahr und mehr;21;22\nweiblich;0-Jaehrige;5;6\nweiblich;1 Jahr und mehr;7;8\n",
}


def deaths_of(dataset):
    return {name: surface.deaths.tolist() for name, surface in dataset.populations.items()}


def refusal(*files, **options):
    with pytest.raises(InputError) as caught:
        read(*files, **options)
    return caught.value


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(layout):
    dataset = read(text_file(LAYOUTS[layout]), PEOPLE)
    assert deaths_of(dataset) == DEATHS
    assert (dataset.years.tolist(), dataset.surface("male").open_age) == ([2010, 2011], True)


def test_a_sheet_for_each_year_and_merged_cells():
    sheets = {
        f"{2010 + t}": [
            ["Décès"],
            ["Âge", "Hommes", "Femmes"],
            *([age, DEATHS["male"][x][t], DEATHS["female"][x][t]] for x, age in enumerate((0, "1 ou plus"))),
        ]
        for t in (0, 1)
    }
    assert deaths_of(read(xlsx({"Notes": [["Inventé"]], **sheets}), PEOPLE)) == DEATHS
    first, second = (datetime.datetime(year, 7, 1) for year in (2010, 2011))
    rows = [["Sex", "Age", first, second], ["M", 0, 11, 12], [None, "1+", 21, 22], ["F", 0, 5, 6]]
    assert deaths_of(read(xlsx({"A": [*rows, [None, "1+", 7, 8]]}), PEOPLE)) == DEATHS


def test_three_lines_of_headings_hold_both_quantities():
    text = ",Deaths,,,,Population,,,\n,M,,F,,M,,F,\nAge,2010,2011,2010,2011,2010,2011,2010,2011\n"
    text += "0,11,12,5,6,900,910,700,710\n1+,21,22,7,8,800,810,600,610\n"
    assert read(text_file(text)).sha256 == read(text_file(LAYOUTS["M for men"]), PEOPLE).sha256


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Age,,2010,,,2011,\n,M,F,T,M,F,T\n0,11,5,16,12,6,18\n", "invalid_label"),
        ("year,sex,age,deaths\n2010,M,0,11\n2010,M,1+,21\n,F,0,5\n", "invalid_label"),
        ("sex,age,2010\nM,0,11\nM,1+,21\n,0,5\n", "invalid_label"),
        ("sex,age,2010\nM,0,11\nV,0,5\n", "invalid_label"),
        ("year,age,M,V\n2010,0,11,5\n", "ambiguous_column"),
        ("sex,age,2010\n1,0,5\n2,0,11\n", "ambiguous_kind"),
        ("Age,2010\n0,11\n1+,21\nMales,32\n0,5\n1+,7\nFemales,12\n", "invalid_label"),
        (";;M;F\nNaN;0;11;5\n;1 -;120;70\n2011;0;12;6\n;1 -;22;8\n", "no_table"),
        ("Year,Sex,Deaths1,Deaths2\n2010,M,32,11\n", "no_table"),
    ],
)
def test_labels_that_could_belong_elsewhere_are_refused(text, code):
    assert refusal(text_file(text), PEOPLE).code == code


def test_options_name_the_columns_of_any_other_language():
    file = text_file(
        "Rok;Wiek;Płeć;Zgony\n"
        + "".join(
            f"{2010 + t};{age};{sex};{DEATHS[name][x][t]}\n"
            for sex, name in (("Kobiety", "female"), ("Mężczyźni", "male"))
            for x, age in enumerate(("0", "1+"))
            for t in (0, 1)
        )
    )
    assert "are 'Rok', 'Wiek', 'Płeć', 'Zgony'. Set age_column" in refusal(file, PEOPLE).detail
    options = {"age_column": "wiek", "year_column": "Rok", "sex_column": "Płeć"}
    assert "has 'Kobiety', 'Mężczyźni'. Set sex_codes" in refusal(file, PEOPLE, **options).detail
    assert deaths_of(read(file, PEOPLE, sex_codes="Kobiety=female, Mężczyźni=male", **options)) == DEATHS
    assert refusal(PEOPLE, PEOPLE, age_column="Wiek").code == "unknown_column"


def test_sex_codes_overrule_the_standard_and_may_be_headings():
    swapped = read(text_file(LAYOUTS["numbered sexes"]), PEOPLE, sex_codes="1=female,2=male")
    assert deaths_of(swapped) == {"female": DEATHS["male"], "male": DEATHS["female"]}
    text = "Year,Age,Muži,Ženy\n2010,0,11,5\n2010,1+,21,7\n2011,0,12,6\n2011,1+,22,8\n"
    assert deaths_of(read(text_file(text), PEOPLE, sex_codes="Muži=male,Ženy=female")) == DEATHS


@pytest.mark.parametrize(
    ("meaning", "labels"),
    [
        ((0, "", 0), "unter 1 Jahr|Moins d'un an|jonger dan 1 jaar|Menos de 1 ano|Á 1. ári|In 1st year|[0]"),
        ((70, "", 0), "70-Jährige|70 bis unter 71|70 ans|70 jaar|70 años|70 anni|70 år|70 ára|70 Jahre <9>"),
        (
            (5, "group", 4),
            "5 bis unter 10 Jahre|De 5 à 9 ans|5 tot 10 jaar|5 t/m 9|De 5 a 9 años|5-9 år|Y5T9",
        ),
        ((5, "group", 4), "Age at time of death, 5 to 9 years|[5-9]|[5,10)|5 - 9|da 5 a 9 anni"),
        ((0, "group", 4), "Y_LT5|fino a 4 anni|under 5|- 4|4 and under"),
        ((90, "+", 0), "90 Jahre und mehr|90 ans et plus|90 ou +|90 jaar of ouder|90 y más años|90 e oltre"),
        (
            (90, "+", 0),
            "90 e mais anos|90+ år|90 år og derover|90 år eller eldre|90 -|90 ára og eldri|90-999",
        ),
    ],
)
def test_age_labels(meaning, labels):
    assert {label: age_label(label)[:3] for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), meaning
    )


@pytest.mark.parametrize(
    "line",
    [
        "Jahr|Altersjahre|Geschlecht|männlich|weiblich|Insgesamt|Sterbefälle|Bevölkerung|31.12.2010",
        "Année|Âge révolu|Sexe|Sexe masculin|Femmes|Ensemble|Décès|Population|31 décembre 2010",
        "Perioden|Leeftijd|Geslacht|Mannen|Vrouwen|Totaal mannen en vrouwen|Overledenen|Bevolking|31-12-2010",
        "Periodo|Edad simple|Sexo|Varones|Mujeres|Ambos sexos|Defunciones|Población|31 de diciembre de 2010",
        "Anno|Età|Sesso|maschi|femmine|totale|Decessi|Popolazione residente|31 dicembre 2010",
        "Ano|Idade|Sexo|Homens|Mulheres|HM|Óbitos|População|31 de dezembro de 2010",
        "år|ålder|kön|män|kvinnor|totalt|Döda|Folkmängd|2010-12-31",
        "Tid|Alder|Køn|Mænd|Kvinder|I alt|Døde|Folketal|31. december 2010",
        "År|Alder|Kjønn|Menn|Kvinner|Begge kjønn|Dødsfall|Folkemengde|31. desember 2010",
        "Vuosi|Ikä|Sukupuoli|Miehet|Naiset|Yhteensä|Kuolleet|Väestö|31. joulukuuta 2010",
        "Ár|Aldur|Kyn|Karlar|Konur|Alls|Dánir|Mannfjöldi|31. desember 2010",
    ],
)
def test_a_language(line):
    cells = line.split("|")
    assert list(map(role_of, cells[:3])) == ["year", "age", "sex"]
    assert list(map(sex_of, cells[3:6])) == ["male", "female", "total"]
    assert list(map(quantity_in, cells[6:8])) == ["counts", "population"]
    assert year_of(cells[8]).day == (12, 31)


def test_words_that_only_look_familiar():
    assert quantity_in("Defunciones por sexo") == quantity_in("Morti per regione") == "counts"
    assert quantity_in("Gestorbene je 1000 Einwohner") == "rates"
    assert [age_label(text) for text in ("under 28 days", "12/2019", "-1")] == [None] * 3
    assert all(map(is_summary, ("Alter unbekannt", "Todas las edades", "Median age", "TOT")))


@pytest.mark.parametrize("ages", [False, True])
def test_no_word_has_two_meanings(ages):
    meanings = {}
    for phrase, english in entries(ages):
        meanings.setdefault(phrase, set()).add(english)
    assert {phrase: found for phrase, found in meanings.items() if len(found) > 1} == {}


def test_an_error_cell_is_missing_in_text_as_in_a_workbook():
    rows = [["year", "age", "deaths", "pop"], [2010, 60, "#DIV/0!", 90], [2010, 61, 2, 80]]
    text = File("a.csv", "".join(",".join(map(str, row)) + "\n" for row in rows).encode())
    clean = text_file("year,age,deaths,pop\n2010,60,,90\n2010,61,2,80\n")
    assert read(text).sha256 == read(xlsx({"A": rows})).sha256 == read(clean).sha256
