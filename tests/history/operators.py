"""Made-up data in the layouts of operators' reports. The errors are those of `exports`.

Each function takes hours on the operator's clock, and returns its files and its series.
"""

import json
from datetime import UTC, date, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from tests.history.exports import actual, after, forecast, naive, quoted, text, times, workbook

HOUR, HALF = timedelta(hours=1), timedelta(minutes=30)
AMERICA = date(2024, 3, 9), date(2024, 11, 2)
EUROPE = date(2024, 3, 30), date(2024, 10, 26)
REPORTS = []


def report(zone, changes, minutes=60):
    """Registers a report, with its zone and the eves of its clock changes."""

    def register(write):
        REPORTS.append((write, zone, changes, minutes))
        return write

    return register


def hours(zone, first, days=3, minutes=60):
    return times(first, days, minutes, ZoneInfo(zone))


def level(t, k=1):
    """An actual that is the same all through its hour."""
    return actual(t.replace(minute=0), k) + 0.375


def utc(t):
    return t.astimezone(UTC)


def by_day(ts):
    return [list(day) for _, day in groupby(ts, lambda t: t.date())]


def numbered(ts):
    return [(t, n) for day in by_day(ts) for n, t in enumerate(day, 1)]


def records(name, rows, **envelope):
    return name, json.dumps({"total": len(rows), "records": rows} | envelope).encode()


@report("America/New_York", AMERICA)
def nyiso_load(ts):
    zones = {"HUD VL": 1, "N.Y.C.": 2}
    files, days = [], by_day(ts)
    for n, day in enumerate(days):  # only a file's first day is day-ahead
        rows = [
            [f"{t:%m/%d/%Y %H:%M}", *(forecast(t, k) + 99 * (t.day != day[0].day) for k in (1, 2))]
            for later in days[n:]
            for t in later
        ]
        header = ["Time Stamp", "Hud Vl", "N.Y.C."]
        files.append((f"{day[0]:%Y%m%d}isolf.csv", quoted([header, *rows])))
    seconds = [0, 300, 307, 600, 713, 880, *range(900, 3600, 300)]
    rows = [
        [f"{t + timedelta(seconds=s):%m/%d/%Y %H:%M:%S}", t.tzname(), name, 61750 + k, level(t, k)]
        for t in ts
        for s in (seconds if t.hour == 15 else range(0, 3600, 300))
        for name, k in zones.items()
    ]
    header = ["Time Stamp", "Time Zone", "Name", "PTID", "Load"]
    return [*files, ("pal.csv", quoted([header, *rows]))], zones


@report("America/New_York", AMERICA)
def nyiso_solar(ts):
    def table(value):
        rows = [[f"{t:%m/%d/%Y %H:%M}", t.tzname(), "WEST", value(t)] for t in ts]
        return quoted([["Time Stamp", "Time Zone", "Zone Name", "MW Value"], *rows])

    files = [("btmdaforecast.csv", table(forecast)), ("BTMEstimatedActual.csv", table(level))]
    return files, {"WEST": 1}


@report("Etc/GMT+5", AMERICA)
def miso_load(ts):
    header = ["Market Day", "HourEnding", "LRZ2_7 MTLF (MWh)", "LRZ2_7 ActualLoad (MWh)"]
    rows = [["FORECASTED AND"], ["ACTUAL LOAD REPORT"], ["Published Date:", ts[-1].date()]]
    for day in by_day(ts):
        rows += [header, [f"{day[0]:%B %d, %Y}"]]
        rows += [[t.date(), t.hour + 1, forecast(t), level(t)] for t in day]
    return [("df_al.xlsx", workbook(Sheet1=[*rows, ["A disclaimer."]]))], {"LRZ2_7": 1}


@report("Etc/GMT+5", AMERICA)
def miso_wind(ts):
    def table(key, value):
        rows = [
            {"DateTimeEST": f"{t:%Y-%m-%d %I:%M:%S %p}", "HourEndingEST": str(t.hour + 1)}
            | {"Value": f"{value(t):.3f}"}
            for t in ts
        ]
        return json.dumps({"MktDay": f"{ts[0]:%m-%d-%Y}", key: rows}).encode()

    files = [("WindForecast.json", table("Forecast", forecast))]
    return [*files, ("WindActual.json", table("instance", level))], {"wind": 1}


def _ercot(ts, header, values, ending="{}"):
    rows = [
        [f"{t:%m/%d/%Y}", ending.format(t.hour + 1), *cells, "NY"[t.fold]]
        for t in ts
        for cells in values(t)
    ]
    return text([[*header.split(), "DSTFlag"], *rows])


@report("America/Chicago", AMERICA)
def ercot_wind_and_solar(ts):
    def table(f):
        header = f"DELIVERY_DATE HOUR_ENDING SYSTEM_WIDE_GEN COP_HSL_SYSTEM_WIDE {f}_SYSTEM_WIDE"
        k = 1 + (f == "STPPF")
        return _ercot(ts, header, lambda t: [[level(t, k), 9000, forecast(t, k)]])

    files = [("cdr.NP4732.csv", table("STWPF")), ("cdr.NP4737.csv", table("STPPF"))]
    return files, {"wind_SYSTEM_WIDE": 1, "solar_SYSTEM_WIDE": 2}


@report("America/Chicago", AMERICA)
def ercot_api(ts):
    names = "deliveryDate hourEnding genLoadZoneWest STWPFLoadZoneWest DSTFlag"
    rows = [[str(t.date()), t.hour + 1, level(t), forecast(t), bool(t.fold)] for t in ts[::-1]]
    document = {"fields": [{"name": name} for name in names.split()], "data": rows}
    return [("a.json", json.dumps(document).encode())], {"LoadZoneWest": 1}


@report("America/Chicago", AMERICA)
def ercot_load(ts):
    def models(t):
        ks = (1, 2, 3)
        return [[5, 6, 7, "A3", "N"], [*(forecast(t, k) for k in ks), "E", "Y"]]

    def real(t):
        return [[level(t, k) for k in (1, 2, 3)]]

    weather = "DeliveryDate HourEnding Coast North SystemTotal Model InUseFlag"
    files = [
        ("a.csv", _ercot(ts, weather, models, "{}:00")),
        ("b.csv", _ercot(ts, "OperDay HourEnding COAST NORTH TOTAL", real, "{:02}:00")),
    ]
    return files, {"COAST": 1, "NORTH_WZ": 2, "TOTAL": 3}


@report("America/Chicago", AMERICA)
def ercot_load_by_forecast_zone(ts):
    def table(header, value):
        return _ercot(ts, header, lambda t: [[value(t, k) for k in (1, 2, 3)]], "{}:00")

    files = [
        ("a.csv", table("DeliveryDate HourEnding North Houston SystemTotal", forecast)),
        ("b.csv", table("OperDay HourEnding NORTH HOUSTON TOTAL", level)),
    ]
    return files, {"NORTH": 1, "HOUSTON": 2, "TOTAL": 3}


@report("America/Chicago", AMERICA)
def ercot_archive(ts):
    rows = [[f"{t:%m/%d/%Y} {t.hour + 1:02}:00" + " DST" * t.fold, *[level(t)] * 3] for t in ts]
    book = workbook(Sheet1=[["Hour Ending", "FWEST", "NCENT", "SCENT"], *rows])
    header = "DeliveryDate HourEnding Coast FarWest SystemTotal"
    ahead = _ercot(ts, header, lambda t: [[5, forecast(t), 7]], "{}:00")
    return [("Native_Load.xlsx", book), ("a.csv", ahead)], {"FAR_WEST": 1}


def _caiso(ts, keys, cells):
    header = ["INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT", "OPR_HR", "MARKET_RUN_ID", *keys]
    runs = {"DAM": forecast, "ACTUAL": level, "7DA": lambda t: 5}
    rows = [
        [*(f"{utc(x):%Y-%m-%dT%H:%M:%S}-00:00" for x in (t, after(t, HOUR))), n, run, *cells, f(t)]
        for t, n in numbered(ts)[::2] + numbered(ts)[1::2]
        for run, f in runs.items()
    ]
    return [("oasis.csv", text([[*header, "MW"], *rows]))]


@report("America/Los_Angeles", AMERICA)
def caiso_load(ts):
    return _caiso(ts, ["TAC_AREA_NAME"], ["CA ISO-TAC"]), {"CA ISO-TAC": 1}


@report("America/Los_Angeles", AMERICA)
def caiso_wind(ts):
    return _caiso(ts, ["TRADING_HUB", "RENEWABLE_TYPE"], ["NP15", "Wind"]), {"NP15_Wind": 1}


def _spp(ts, header):
    ends = [(t, after(t, HOUR)) for t in ts[::-1]]
    spelling = "%m/%d/%Y %H:%M:%S"
    rows = [[f"{e:{spelling}}", f"{utc(e):{spelling}}", forecast(t), level(t)] for t, e in ends]
    return [("OP.csv", text([["Interval", "GMTIntervalEnd", *header], *rows]))]


@report("America/Chicago", AMERICA)
def spp_load(ts):
    return _spp(ts, ["MTLF", "Averaged Actual"]), {"load": 1}


@report("America/Chicago", AMERICA)
def spp_wind(ts):
    return _spp(ts, ["WindForecastMW", "WindActualMW"]), {"wind": 1}


@report("America/Chicago", AMERICA)
def eia_balance(ts):
    header = "Balancing Authority,Hour Number,UTC Time at End of Hour,Demand Forecast (MW),"
    header += "Demand (MW),Demand (MW) (Adjusted),Net Generation (MW) from Wind,Region"
    areas = {"AEC": 1, "SOCO": 2}
    rows = [
        [
            *(name, n, f"{utc(t) + HOUR:%m/%d/%Y %I:%M:%S %p}"),
            *(f"{forecast(t, k):,.0f}", f"{level(t, k):,}", 1, 2, "SE"),
        ]
        for name, k in areas.items()
        for t, n in numbered(ts)
    ]
    return [("EIA930_BALANCE.csv", text([header.split(","), *rows]))], areas


@report("America/Chicago", AMERICA)
def eia_dashboard(ts):
    def stamp(t):
        return f"{t.month}/{t.day}/{t.year} {t:%I %p %Z}".replace("AM", "a.m.").replace(
            "PM", "p.m."
        )

    header = ["BA Code", "Timestamp (Hour Ending)", "Demand (MWh)", "Demand Forecast (MWh)"]
    rows = [["ERCO", stamp(after(t, HOUR)), level(t), forecast(t)] for t in ts]
    return [("930-data-export.csv", text([header, *rows]))], {"ERCO": 1}


@report("America/Chicago", AMERICA)
def eia_workbook(ts):
    header = ["BA", "UTC time", "Local date", "Hour", "Local time", "Time zone", "DF", "D"]
    rows = [
        ["ERCO", naive(utc(t) + HOUR), t.date(), n, naive(t), "Central", forecast(t), level(t)]
        for t, n in numbered(ts)
    ]
    daily = [["Local date", "Demand"], *([day[0].date(), 5] for day in by_day(ts))]
    return [("ERCO.xlsx", workbook(Hourly=[header, *rows], Daily=daily))], {"ERCO": 1}


@report("America/Chicago", AMERICA)
def eia_api(ts):
    rows = [
        {"period": f"{utc(t) + HOUR:%Y-%m-%dT%H}", "respondent": "ERCO", "type": kind, "value": mw}
        for t in ts
        for kind, mw in (("D", level(t)), ("DF", forecast(t)), ("NG", 5))
    ]
    return [("a.json", json.dumps({"response": {"data": rows}}).encode())], {"ERCO": 1}


@report("America/Chicago", AMERICA)
def eia_api_beside_a_forecast(ts):
    rows = [
        {"period": f"{utc(t) + HOUR:%Y-%m-%dT%H}", "respondent": "ERCO", "value": level(t)}
        | {"fueltype": code, "type-name": fuel}
        for t in ts
        for code, fuel in (("WND", "Wind"), ("COL", "Coal"))
    ]
    own = text([["time", "ERCO_Wind"], *([t, forecast(t)] for t in ts)])
    return [records("a.json", rows), ("forecast.csv", own)], {"ERCO_Wind": 1}


def _aemo(*tables):
    rows = [["C", "NEMP.WORLD", "REPORT", "AEMO", "PUBLIC", "2024/01/01", "00:00:07"]]
    for name, header, body in tables:
        rows += [["I", *name.split(), 1, *header.split()]]
        rows += [["D", *name.split(), 1, *row] for row in body]
    return text([*rows, ["C", "END OF REPORT", len(rows)]])


def _nem(t):
    return f"{t:%Y/%m/%d %H:%M:%S}"


def _aemo_runs(ts, row):
    """The run of 10:00 the day before is right, and those of 06:00 and 14:00 are not."""
    return [
        row(_nem(t + HALF), _nem(t.replace(hour=h, minute=0) - 24 * HOUR), forecast(t) + h - 10)
        for h in (6, 10, 14)
        for t in ts
    ]


@report("Etc/GMT-10", AMERICA, minutes=30)
def aemo_operational_demand(ts):
    header = "REGIONID INTERVAL_DATETIME LOAD_DATE OPERATIONAL_DEMAND_POE10 "
    runs = _aemo_runs(ts, lambda end, issued, mw: ["NSW1", end, issued, 9, mw])
    ahead = "OPERATIONAL_DEMAND FORECAST", header + "OPERATIONAL_DEMAND_POE50", runs
    header = "REGIONID INTERVAL_DATETIME OPERATIONAL_DEMAND"
    rows = [["NSW1", _nem(t + HALF), level(t)] for t in ts]
    real = [_aemo(("OPERATIONAL_DEMAND ACTUAL", header, part)) for part in (rows[:1], rows[1:])]
    return [(f"{n}.CSV", data) for n, data in enumerate([_aemo(ahead), *real])], {"NSW1": 1}


@report("Etc/GMT-10", AMERICA, minutes=30)
def aemo_rooftop(ts):
    runs = _aemo_runs(ts, lambda end, issued, mw: [issued, "SA1", end, mw, 9])
    header = "VERSION_DATETIME REGIONID INTERVAL_DATETIME POWERMEAN POWERPOE50"
    rows = [[_nem(t + HALF), "SA1", level(t), "MEASUREMENT"] for t in ts]
    rows += [[_nem(t + HALF), "SA1", 5, "SATELLITE"] for t in ts]
    real = "ROOFTOP ACTUAL", "INTERVAL_DATETIME REGIONID POWER TYPE", rows
    return [("a.CSV", _aemo(("ROOFTOP FORECAST", header, runs), real))], {"SA1": 1}


@report("Etc/GMT-10", AMERICA, minutes=30)
def aemo_total_demand(ts):
    runs = _aemo_runs(ts, lambda end, issued, mw: [2024010101, "VIC1", 0, mw, issued, end])
    header = "PREDISPATCHSEQNO REGIONID INTERVENTION TOTALDEMAND LASTCHANGED DATETIME"
    prices = "PREDISPATCH REGION_PRICES", "REGIONID RRP DATETIME", [["VIC1", 80, _nem(ts[0])]]
    ahead = _aemo(prices, ("PREDISPATCH REGION_SOLUTION", header, runs))
    rows = [["VIC1", _nem(t + HALF), level(t), 80, "TRADE"] for t in ts]
    real = text([["REGION", "SETTLEMENTDATE", "TOTALDEMAND", "RRP", "PERIODTYPE"], *rows])
    return [("a.CSV", ahead), ("PRICE_AND_DEMAND.csv", real)], {"VIC1": 1}


@report("Etc/GMT-10", AMERICA, minutes=30)
def aemo_other_table(ts):
    rows = [[_nem(t + HALF), "WF1", forecast(t), level(t)] for t in ts]
    header = "SETTLEMENTDATE SITE WIND_FORECAST WIND_ACTUAL"
    return [("a.CSV", _aemo(("DISPATCH UNITS", header, rows)))], {"WF1": 1}


def _settled(ts, header, cells, spelling="%Y-%m-%d"):
    rows = [[f"{t:{spelling}}", n, *cells(t)] for t, n in numbered(ts)]
    return text([header.split(","), *rows])


@report("Europe/London", EUROPE, minutes=30)
def neso_demand(ts):
    def cells(t):
        published = f"{t - 24 * HOUR:%Y-%m-%d}T08:45:00"
        return f"{after(t, HALF):%Y-%m-%dT%H:%M}Z", forecast(t), level(t), 5, published

    header = "Date,Settlement_Period,Datetime,Demand_Forecast,Demand_Outturn,"
    header += "TRIAD_Avoidance_Corrected_Demand_Outturn,Publish_Datetime"
    return [("1b-incentive.csv", _settled(ts, header, cells))], {"Demand": 1}


@report("Europe/London", EUROPE, minutes=30)
def neso_wind(ts):
    ahead = "Date,Settlement_period,Capacity,Incentive_forecast"
    real = "Sett_Date,Sett_Period,Scottish Wind Output,Total"
    files = [("a.csv", _settled(ts, ahead, lambda t: (9000, forecast(t))))]
    return [*files, ("b.csv", _settled(ts, real, lambda t: (5, level(t)), "%d/%m/%Y"))], {"wind": 1}


@report("Europe/London", EUROPE, minutes=30)
def neso_embedded(ts):
    start = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,EMBEDDED_WIND_CAPACITY,"
    ahead = _settled(ts, start + "EMBEDDED_WIND_FORECAST", lambda t: (6000, forecast(t)))
    real = start + "EMBEDDED_WIND_GENERATION,ND"
    files = [("b.csv", _settled(ts, real, lambda t: (6000, level(t), 5), "%d-%b-%Y"))]
    return [("a.csv", ahead), *files], {"EMBEDDED_WIND": 1}


@report("Europe/Paris", EUROPE)
def rte_eco2mix(ts):
    """Final figures are half-hourly, and every day has 96 rows."""
    header = ["Périmètre", "Nature", "Date", "Heures", "Consommation", "Prévision J-1"]
    quarters = [t for day in by_day(ts) for t in times(day[0].date(), 1, zone=UTC)]
    rows = [
        ["France", "Définitives", t.date(), f"{t:%H:%M}", real, forecast(t), 5, ""]
        for t in quarters
        for real in ["" if t.minute % 30 else level(t)]
    ]
    data = text([[*header, "Prévision J"], *rows, ["RTE ne pourra être tenu responsable."]], "\t")
    return [("eCO2mix.xls", data.decode().encode("cp1252"))], {"France": 1}


@report("Europe/Copenhagen", EUROPE, minutes=30)
def energinet(ts):
    def row(t, **values):
        stamps = {"Minutes5UTC": naive(utc(t)).isoformat(), "Minutes5DK": naive(t).isoformat()}
        return stamps | {"PriceArea": "DK1"} | values

    ahead = [
        row(t, ForecastType=kind, ForecastDayAhead=forecast(t, k), Forecast1Hour=5)
        | {"TimestampUTC": naive(utc(t) - HOUR).isoformat()}
        for t in ts
        for kind, k in (("Offshore Wind", 1), ("Solar", 2))
    ]
    real = [row(t, OffshoreWindPower=level(t), SolarPower=level(t, 2), Exchange=5) for t in ts]
    files = [records("Forecasts_5Min.json", ahead), records("Prodex.json", real)]
    return files, {"DK1 Offshore Wind": 1, "DK1_Solar": 2}


def document(kind, process, *series):
    namespace = "urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><GL_MarketDocument xmlns="{namespace}">'
        f"<type>{kind}</type><process.processType>{process}</process.processType>"
        f"{''.join(series)}</GL_MarketDocument>"
    ).encode()


def time_series(ts, value, way="in", plant="", curve="A03"):
    """Quarter hours. The curve A03 has a point only where the value changes."""
    points = [
        f"<Point><position>{n}</position><quantity>{value(t)}</quantity></Point>"
        for n, t in enumerate(ts, 1)
        if curve == "A01" or t.minute == 0
    ]
    start, end = (f"{utc(t):%Y-%m-%dT%H:%MZ}" for t in (ts[0], after(ts[-1])))
    return (
        f"<TimeSeries><{way}BiddingZone_Domain.mRID>10YBE</{way}BiddingZone_Domain.mRID>"
        f"<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>{curve}</curveType>"
        + f"<MktPSRType><psrType>{plant}</psrType></MktPSRType>"
        * bool(plant)
        + f"<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
        f"<resolution>PT15M</resolution>{''.join(points)}</Period></TimeSeries>"
    )


@report("Europe/Brussels", EUROPE, minutes=15)
def entsoe_xml_load(ts):
    ahead = document("A65", "A01", *(time_series(day, forecast, "out") for day in by_day(ts)))
    real = document("A65", "A16", time_series(ts, actual, "out", curve="A01"))
    return [("a.xml", ahead), ("b.xml", real)], {"10YBE": 1}


@report("Europe/Brussels", EUROPE, minutes=15)
def entsoe_xml_generation(ts):
    others = [time_series(ts, lambda t: 5, "out", "B19"), time_series(ts, level, plant="B04")]
    real = document("A75", "A16", time_series(ts, level, plant="B19"), *others)
    ahead = document("A69", "A01", time_series(ts, forecast, plant="B19"))
    return [("a.xml", ahead), ("b.xml", real)], {"Wind Onshore_10YBE": 1}


@report("Europe/Brussels", EUROPE)
def elia_open_data(ts):
    def table(key, k):
        rows = [[t.isoformat(), key, level(t, k), forecast(t, k)] for t in ts]
        return text([["Datetime", "Region", "Measured & Upscaled", "Day-ahead forecast"], *rows])

    files = [("ods031.csv", table("Flanders", 1)), ("ods032.csv", table("Flanders", 2))]
    files += [("ods001.csv", table("Flanders", 3))]
    return files, {"wind_Flanders": 1, "solar_Flanders": 2, "load_Flanders": 3}


@report("Europe/Brussels", EUROPE)
def entsoe_old_file_library(ts):
    header = ["DateTime", "AreaTypeCode", "MapCode", "TotalLoadValue"]

    def table(value):
        return text([header, *([naive(utc(t)), "BZN", "BE", value(t)] for t in ts)], "\t")

    files = [("DayAheadTotalLoadForecast.csv", table(forecast))]
    return [*files, ("ActualTotalLoad.csv", table(level))], {"BE": 1}
