"""Yearly dates, and the files that a source would serve."""

from datetime import UTC, datetime, timedelta

from tests.service.support import checked, synthetic

NOW = datetime.now(UTC)


def put(api, path, body=None, status=200):
    return checked(api.client.put(path, json=body), status)


def dated(days):
    """A schedule whose first date is so many days from now."""
    date = NOW + timedelta(days)
    return {"month": date.month, "day": date.day, "first_year": date.year}


def state(index):
    schedule = index["schedule"]
    return index["vintage"], schedule["status"], schedule["data_year"], (schedule["reason"] or {}).get("code")


def release(last_year, share_of_last_deaths=1):
    """Synthetic men and women from 1981, as CSV."""
    rows = ["year,age,sex,deaths,exposure"]
    for sex, surface in synthetic().select(year_range=(1981, last_year)).populations.items():
        for t, year in enumerate(surface.years):
            deaths = surface.deaths[:, t] * (share_of_last_deaths if year == last_year else 1)
            cells = zip(surface.ages, deaths.tolist(), surface.exposures[:, t].tolist(), strict=True)
            rows += [f"{year},{age},{sex},{died!r},{lived!r}" for age, died, lived in cells]
    return "\n".join(rows).encode()
