"""A system whose every answer can be worked out by hand, and its operator's files.

Coal costs 20 a MWh up to 200 MW, and reaches the city over the tie. Gas is in the city, and costs
50 a MWh and 100 to start. The load is forecast at 100 MW plus the hour on the local clock, and
past errors are a few MW. So coal runs alone whenever it can.
"""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

ZONE = "Europe/Brussels"
# Sunday has no hour from 02:00.
SATURDAY, SUNDAY, MONDAY = (date(2025, 3, day) for day in (29, 30, 31))
PAST_ERRORS_MW = {date(2025, 3, 22 + k): mw for k, mw in enumerate([-4, 3, -1, 4, -3, 1])}


def _unit(name, bus, least_mw, price, **more):
    curve = [{"mw": mw, "cost_per_h": price * mw} for mw in (least_mw, 200)]
    return {"id": name, "bus": bus, "min_mw": least_mw, "max_mw": 200, "cost_curve": curve, **more}


NETWORK = {
    "buses": [{"id": "north"}, {"id": "city"}],
    "lines": [
        {"id": "tie", "from_bus": "north", "to_bus": "city", "reactance_pu": 0.1, "limit_mw": 500}
    ],
    "thermal_units": [
        _unit("coal", "north", 20, 20, initial_status_h=8, initial_mw=100),
        _unit("gas", "city", 10, 50, initial_status_h=-8, startup_cost=100),
    ],
    "loads": [{"id": "demand", "bus_shares": {"city": 1}}],
}


def hours(day):
    """When each of a local day's hours starts."""
    midnight = datetime.combine(day, time(), ZoneInfo(ZONE)).astimezone(UTC)
    moments = [(midnight + timedelta(hours=k)).astimezone(ZoneInfo(ZONE)) for k in range(25)]
    return [moment for moment in moments if moment.date() == day]


def load_mw(moment):
    return 100 + moment.hour


def evening_peak_mw(moment):
    """Sunday's newer forecast. Coal alone cannot meet it."""
    return 230 if moment.hour in (18, 19) else load_mw(moment)


def export(path, moments, **columns):
    """In kW and with no zone, so that it can only be read with `READING`."""
    rows = [
        [f"{moment:%Y-%m-%d %H:%M}", *(str(1000 * mw(moment)) for mw in columns.values())]
        for moment in moments
    ]
    header = ["time", *(f"load {name}" for name in columns)]
    path.write_text("\n".join(map(",".join, [header, *rows])))
    return path


READING = {"timezone": ZONE, "unit": "kW"}


def history_file(path, errors_mw):
    moments = [moment for day in errors_mw for moment in hours(day)]
    return export(
        path, moments, forecast=load_mw, actual=lambda t: load_mw(t) + errors_mw[t.date()]
    )
