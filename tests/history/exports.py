"""Made-up data in the layouts of real exports, with errors that are known on paper.

On day d of the month, in local hour h, the mean error of series k is k·(10·h − d) + 0.375 MW.
"""

import csv
import io
import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl

BRUSSELS = ZoneInfo("Europe/Brussels")
SPRING, AUTUMN, WINTER = date(2024, 3, 30), date(2024, 10, 26), date(2024, 1, 13)
QUARTER = timedelta(minutes=15)


def times(first=WINTER, days=3, minutes=15, zone=BRUSSELS):
    start = datetime(first.year, first.month, first.day, tzinfo=zone)
    span = (start + timedelta(days)).astimezone(UTC) - start.astimezone(UTC)
    step = timedelta(minutes=minutes)
    return [(start.astimezone(UTC) + n * step).astimezone(zone) for n in range(span // step)]


def after(t, step=QUARTER):
    return (t.astimezone(UTC) + step).astimezone(t.tzinfo)


def forecast(t, k=1):
    return 1000.0 * k + 7 * t.hour + t.day


def actual(t, k=1):
    return forecast(t, k) + k * (10 * t.hour - t.day) + t.minute / 60


def hourly_actual(t, k=1):
    return actual(t, k) + 0.375


def expected(dates, k=1):
    return [[k * (10 * hour - day.day) + 0.375 for hour in range(24)] for day in dates]


def text(rows, separator=",", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **dialect).writerows(rows)
    return out.getvalue().encode()


def quoted(rows):
    return text(rows, quoting=csv.QUOTE_ALL)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def plain(ts, stamp=datetime.isoformat, number=float, header=("time", "forecast", "actual")):
    return [list(header), *([stamp(t), number(forecast(t)), number(actual(t))] for t in ts)]


def naive(t):
    return t.replace(tzinfo=None)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def _old_range(t):
    return f"{t:%d.%m.%Y %H:%M} - {naive(t) + QUARTER:%d.%m.%Y %H:%M}"


def _new_range(t):
    def one(t):
        changes = after(t, -4 * QUARTER).dst() != after(t, 4 * QUARTER).dst()
        return f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * changes

    return f"{one(t)} - {one(after(t))}"


def _utc(t):
    return f"{t.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


def elia_load(ts):
    header = "Datetime;Resolution code;Total Load;Most recent forecast;Most recent P10;"
    header += "Day-ahead 6PM forecast;Day-ahead 6PM P10;Week-ahead forecast"
    rows = [[t.isoformat(), "PT15M", actual(t), 1, 2, forecast(t), 3, 4] for t in ts[::-1]]
    return [("ods001.csv", b"\xef\xbb\xbf" + text([header.split(";"), *rows], ";"))], {"load": 1}


def elia_solar(ts):
    header = "Datetime;Resolution code;Region;Measured & Upscaled;Most recent forecast;"
    header += "Day Ahead 11AM forecast;Day Ahead 11AM P90;Day-ahead 6PM forecast;"
    header += "Monitored capacity;Load factor"
    regions = {"Liège": 1, "West-Flanders": 2}
    rows = [
        [t.isoformat(), "PT15M", name, actual(t, k), 1, 900, 3, forecast(t, k), 5000, 0.3]
        for t in ts[::-1]
        for name, k in regions.items()
    ]
    return [("ods032.csv", text([header.split(";"), *rows], ";"))], regions


def elia_records(ts):
    def fields(t):
        return {
            "datetime": t.astimezone(UTC).isoformat(),
            "resolutioncode": "PT15M",
            "totalload": actual(t),
            "mostrecentforecast": 1,
            "dayaheadforecast": forecast(t),
            "dayaheadconfidence10": 2,
        }

    records = [{"recordid": f"r{n}", "fields": fields(t)} for n, t in enumerate(ts)]
    return [("export.json", json.dumps({"nhits": 9, "records": records}).encode())], {"load": 1}


def elia_workbook(ts):
    header = ["DateTime", "Week-ahead forecast [MW]", "Day-ahead forecast (11h00) [MW]"]
    header += ["Most recent forecast [MW]", "Measured & upscaled [MW]", "Monitored Capacity [MW]"]
    header += ["Active Decremental Bids [yes/no]"]
    rows = [[f"{t:%d/%m/%Y %H:%M}", 1, forecast(t), 2, actual(t), 3000, "no"] for t in ts]
    titles = [["Period: 01/01/2024 to 31/12/2024"], []]
    padding = [[None, 0, 0, 0, 0, 0]] * 3
    book = workbook(WindForecast=[*titles, header, *rows, *padding])
    return [("export.xlsx", book)], {"wind": 1}


def entsoe_old_load(ts):
    header = ["Time (CET/CEST)", "Day-ahead Total Load Forecast [MW] - BZN|DE-LU"]
    header += ["Actual Total Load [MW] - BZN|DE-LU"]
    return [("export.csv", quoted(plain(ts, _old_range, header=header)))], {"DE-LU": 1}


def entsoe_old_workbook(ts):
    header = [
        ["Time (CET)", "BZN|BE"],
        [None, "Day-ahead Total Load Forecast", "Actual Total Load"],
    ]
    rows = [["Total Load - Day Ahead / Actual"]]
    for t in ts:
        if t.hour == t.minute == 0:
            rows += [[], [f"{t:%d.%m.%Y}"], *header, [None, "[MW]", "[MW]"]]
        rows.append([f"{t:%H:%M} - {naive(t) + QUARTER:%H:%M}", str(forecast(t)), str(actual(t))])
    return [("export.xlsx", workbook(Sheet=rows))], {"BE": 1}


def zone_in_a_column(ts):
    header = ["Datum", "von", "Zeitzone von", "load forecast", "actual load", "Cap Blanc forecast"]
    rows = [
        [t.date(), t.time(), t.tzname(), forecast(t), actual(t), forecast(t, 2), actual(t, 2)]
        for t in ts
    ]
    return [("a.csv", text([[*header, "Cap Blanc actual"], *rows]))], {"load": 1, "Cap Blanc": 2}


def entsoe_new_load(ts):
    header = ["MTU (CET/CEST)", "Area", "Actual Total Load (MW)"]
    header += ["Day-ahead Total Load Forecast (MW)"]
    rows = [[_new_range(t), "BZN|NL", actual(t), forecast(t)] for t in ts]
    return [("GUI_TOTAL_LOAD_DAYAHEAD_2024.csv", quoted([header, *rows]))], {"NL": 1}


def entsoe_old_generation(ts):
    kinds = ["Solar", "Wind Offshore", "Wind Onshore"]
    leads = ["Day Ahead/", "Intraday /", "Current /"]
    ahead = [
        ["MTU (CET/CEST)", *(f"Generation - {k}  [MW] {x} BZN|AT" for k in kinds for x in leads)]
    ]
    ahead += [
        [_old_range(t), forecast(t), 1, 2, *["n/e"] * 3, forecast(t, 2), 3, "N/A"] for t in ts
    ]
    real = [["Area", "MTU", *(f"{k}  - Actual Aggregated [MW]" for k in ["Fossil Gas", *kinds])]]
    real[0].append("Hydro Pumped Storage  - Actual Consumption [MW]")
    real += [
        ["BZN|AT", f"{_old_range(t)} (CET/CEST)", 9, actual(t), "n/e", actual(t, 2), 8] for t in ts
    ]
    files = [("Generation Forecasts for Wind and Solar.csv", quoted(ahead))]
    files += [("Actual Generation per Production Type.csv", quoted(real))]
    return files, {"solar_AT": 1, "wind_onshore_AT": 2}


def entsoe_new_generation(ts):
    header = ["MTU (CET/CEST)", "Area", "Day-ahead (MW)", "Intraday (MW)", "Current (MW)"]
    files = [
        (
            f"GUI_WIND_SOLAR_GENERATION_FORECAST_{kind}_202401010000-202501010000.csv",
            quoted(
                [[*header, "Actual (MW)"]]
                + [[_new_range(t), "BZN|BE", forecast(t, k), 1, "", actual(t, k)] for t in ts]
            ),
        )
        for kind, k in (("SOLAR", 1), ("ONSHORE", 2), ("OFFSHORE", 3))
    ]
    return files, {"solar_BE": 1, "wind_onshore_BE": 2, "wind_offshore_BE": 3}


def entsoe_file_library(ts):
    header = "DateTime(UTC) ResolutionCode AreaCode AreaDisplayName AreaTypeCode AreaMapCode"
    areas = {"BE": 1, "FR": 2}

    def table(value):
        rows = [
            [_utc(t), "PT15M", f"10Y{a}", f"Land ({a})", "BZN/CTA", a, value(t, k), _utc(ts[-1])]
            for t in ts
            for a, k in areas.items()
        ]
        return text([[*header.split(), "TotalLoad[MW]", "UpdateTime(UTC)"], *rows], "\t")

    files = [("2024_01_DayAheadTotalLoadForecast_6.1.B_r3.csv", table(forecast))]
    return [*files, ("2024_01_ActualTotalLoad_6.1.A_r3.csv", table(actual))], areas


def long_by_site(ts):
    sites = {"north": 1, "007": 2}
    rows = [
        [t.isoformat(), site, forecast(t, k), actual(t, k), 4000]
        for t in ts
        for site, k in sites.items()
    ]
    header = ["time", "site", "forecast_mw", "actual_mw", "capacity_mw"]
    return [("history.csv", text([header, *rows]))], sites


def long_by_quantity(ts):
    rows = [
        [t.isoformat(), f"Park {k}", value.__name__, value(t, k) * 1000, "kW"]
        for t in ts
        for k in (1, 2)
        for value in (forecast, actual)
    ]
    header = ["timestamp", "Anlagenname", "type", "value", "unit"]
    return [("wind.csv", text([header, *rows]))], {"Park 1": 1, "Park 2": 2}


def wide_pairs(ts):
    header = ["time", "W17_forecast_mw", "W17_actual_mw", "Actual North Sea [GW]"]
    header += ["Forecast North Sea [kW]"]
    rows = [
        [t.isoformat(), forecast(t), actual(t), actual(t, 2) / 1000, forecast(t, 2) * 1000]
        for t in ts
    ]
    return [("farms.csv", text([header, *rows]))], {"W17": 1, "North Sea": 2}


def wide_two_row_header(ts):
    header = [["Farms of 2024"], [None, "A", None, "B"], ["Time", *["Forecast", "Actual"] * 2]]
    header += [[None, *["MW"] * 4]]
    rows = [[naive(t), forecast(t), actual(t), forecast(t, 2), actual(t, 2)] for t in ts]
    return [("wind.xlsx", workbook(About=[["Made up"]], Data=header + rows))], {"A": 1, "B": 2}


def sheet_for_each_quantity(ts):
    sheets = {
        value.__name__: [["Time", "W1", "W2"], *([naive(t), value(t), value(t, 2)] for t in ts)]
        for value in (forecast, actual)
    }
    return [("wind.xlsx", workbook(**sheets))], {"W1": 1, "W2": 2}


def file_for_each_farm(ts):
    files = [
        (
            f"{name}_{value.__name__}_2024.csv",
            text([["time", "mw"], *([t, value(t, k)] for t in ts)]),
        )
        for name, k in (("east", 1), ("west", 2))
        for value in (forecast, actual)
    ]
    return files, {"east": 1, "west": 2}


def numbered_periods(ts):
    def table(value, times):
        numbers = {}
        rows = [["Year", "Month", "Day", "Period", "309_WIND_1"]]
        for t in times:
            numbers[t.day] = numbers.get(t.day, 0) + 1
            rows.append([t.year, t.month, t.day, numbers[t.day], value(t)])
        return text(rows)

    files = [("DAY_AHEAD_wind.csv", table(forecast, ts[::4]))]
    return [*files, ("REAL_TIME_wind.csv", table(actual, ts))], {"309_WIND_1": 1}


def german_energy(ts):
    header = ["Datum", "Anfang", "Ende", "Prognose Netzlast [MWh]", "Ist Netzlast [kWh]"]
    rows = [
        [
            *(f"{t:%d.%m.%Y}", f"{t:%H:%M}", f"{after(t):%H:%M}"),
            *(german(forecast(t) / 4), german(actual(t) * 250)),
        ]
        for t in ts
    ]
    return [("export.csv", text([header, *rows], ";"))], {"Netzlast": 1}


def period_ending(ts):
    rows = plain(ts, lambda t: naive(after(t)), header=["Interval ending", "Forecast", "Actual"])
    return [("load.csv", text(rows))], {"load": 1}


def json_columns(ts):
    def columns(k):
        return {
            "time": [t.timestamp() * 1000 for t in ts],
            "forecast": [forecast(t, k) for t in ts],
            "actual": [actual(t, k) for t in ts],
        }

    return [("wind.json", json.dumps({"a": columns(1), "b": columns(2)}).encode())], {
        "a": 1,
        "b": 2,
    }


LAYOUTS = [
    *(elia_load, elia_solar, elia_records, elia_workbook),
    *(entsoe_old_load, entsoe_new_load, entsoe_old_generation, entsoe_new_generation),
    *(entsoe_file_library, long_by_site, long_by_quantity, wide_pairs, wide_two_row_header),
    *(sheet_for_each_quantity, file_for_each_farm, numbered_periods, german_energy),
    *(period_ending, json_columns, entsoe_old_workbook, zone_in_a_column),
]
