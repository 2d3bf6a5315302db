"""What tables, pages and pictures hold."""

import dataclasses
import pickle

import numpy as np
import pytest

import kappakeep as kk
from tests.support.surfaces import men, scaled

MEN = men()
FIT = kk.fit(MEN, kk.APC())
FORECAST = kk.forecast(FIT, horizon=4, measure="q")


def test_each_row_of_a_table_has_the_numbers_of_its_labels():
    row = FORECAST.to_frame().set_index(["age", "year"]).loc[63, 2012]
    assert (row["rate"], row["upper_95"]) == (FORECAST.rates[3, 1], FORECAST.intervals[1].upper[3, 1])
    assert FORECAST.to_frame("grid").set_index("age").loc[63, "2012"] == row["rate"]
    gamma = FIT.to_frame().query("series == 'gamma'").set_index("cohort")["value"]
    assert gamma[1930] == FIT.parameters.cohort["gamma"][1930 - (1981 - 79)]
    residuals = FIT.to_frame("residuals").pivot(index="age", columns="year", values="residual")
    np.testing.assert_array_equal(residuals, kk.residuals(FIT))


def test_a_table_is_a_copy():
    frame = MEN.to_frame()
    frame.loc[0, "deaths"] = -1
    assert MEN.deaths[0, 0] > 0


def test_warnings_come_first_and_names_are_escaped():
    fit = kk.fit(kk.Dataset({"<b>&": scaled(MEN, 2010, deaths=1.3)}), kk.LeeCarter())
    warning = fit.notices[0]
    assert warning.severity == "warning"
    assert warning.code in repr(fit)
    for text in (str(fit), fit.summary(), repr(fit.summary())):
        assert " ".join(text.split()).startswith(warning.message)
    for html in (fit._repr_html_(), fit.summary()._repr_html_()):
        assert html.index("Warning: ") < html.index("Fit: lee-carter, &lt;b&gt;&amp;")
        assert "<b>" not in html


def test_a_book_shows_its_amount_with_and_without_those_who_have_left():
    rows = [{"age": 70, "amount": 100, "count": 2}, {"age": 80, "amount": 50, "count": 3}]
    assert repr(kk.create_book(rows)) == "Book(2 rows, yearly amount 350)"
    book = kk.create_book([rows[0], rows[1] | {"exit_date": "2020-06-01", "exit_reason": "death"}])
    assert "yearly amount 350 in all and 200 without those who died or left" in str(book)
    assert book.total_amount == 350


def test_a_forecast_can_still_be_copied():
    assert repr(pickle.loads(pickle.dumps(FORECAST))) == "Forecast(ages 60–79, years 2011–2014)"
    assert dataclasses.asdict(FORECAST)["years"].tolist() == [2011, 2012, 2013, 2014]


def test_a_fan_has_the_observed_points_in_its_own_measure(pyplot):
    figure, ax = pyplot.subplots()
    assert FORECAST.plot(ages=70, ax=ax) is figure
    observed, _, central = ax.lines
    np.testing.assert_allclose(observed.get_ydata(), 1 - np.exp(-MEN.deaths[10] / MEN.exposures[10]))
    np.testing.assert_array_equal(central.get_xydata().T, [FORECAST.years, FORECAST.rates[10]])
    widest = ax.collections[1].get_paths()[0].vertices[:, 1]
    assert widest.max() == FORECAST.intervals[1].upper[10].max()


def test_a_heat_map_shows_a_steady_fall_and_keeps_a_pandemic_to_its_years(pyplot):
    years = np.arange(2010, 2024)
    deaths = np.outer([10, 20, 30], 0.98 ** (years - 2010) * np.where(years == 2020, 1.2, 1))
    surface = kk.Surface([60, 61, 62], years, deaths, np.full(deaths.shape, 1000))
    [image] = surface.plot("improvements", ax=pyplot.gca()).axes[0].images
    assert image.get_extent() == [2010.5, 2023.5, 59.5, 62.5]
    expected = [0.02] * 9 + [1 - 0.98 * 1.2, 1 - 0.98 / 1.2, 0.02, 0.02]
    np.testing.assert_allclose(image.get_array(), [expected] * 3)


@pytest.mark.parametrize(
    ("call", "code", "message"),
    [
        (lambda: FIT.to_frame("residual"), "unknown_table", "parameters, rates, residuals"),
        (lambda: FIT.plot("fan"), "unknown_plot", "parameters, rates, residuals"),
        (lambda: FIT.plot("residuals", ages=[65]), "invalid_option", "no choice of ages"),
        (lambda: FORECAST.plot(ages=[65, 90]), "invalid_option", "within 60–79"),
        (lambda: FIT.plot(ax=[1, 2, 3]), "invalid_option", "3 matplotlib Axes"),
        (lambda: MEN.select(year_range=(1990, 1990)).plot("improvements"), "nothing_to_plot", "two years"),
    ],
)
def test_what_cannot_be_shown_is_refused_and_leaves_no_figure(call, code, message, pyplot):
    with pytest.raises(kk.InputError, match=message) as raised:
        call()
    assert (raised.value.code, pyplot.get_fignums()) == (code, [])


@pytest.mark.sweep
def test_a_picture_names_its_warnings_and_takes_any_name(pyplot):
    data = kk.Dataset({r"$\a_$": scaled(MEN, 2010, deaths=1.3)})
    fit = kk.fit(data, kk.LeeCarter())
    figure = fit.plot()
    figure.draw_without_rendering()
    heading = " ".join(each.get_text() for each in figure.texts)
    assert heading.startswith("Warning: 2010 looks like a shock year")
    assert "See the notices." in heading
    assert all(each.get_window_extent().x1 < figure.bbox.x1 for each in figure.texts)
