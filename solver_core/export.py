"""A result's schedule as one table, with a row for each period and component."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from string import ascii_uppercase
from typing import Literal, TypeAlias

import pandas as pd

from .case.faults import Fault, InvalidInputError
from .result import Result

ExportFormat: TypeAlias = Literal["csv", "xlsx", "parquet"]
MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}

_Columns: TypeAlias = dict[str, Mapping[str, Sequence[float | str | None]]]
_QUANTITIES = (
    *("on", "mw", "band_low_mw", "band_high_mw", "reserve_mw", "curtailed_mw", "charge_mw"),
    *("discharge_mw", "level_mwh", "price_per_mwh", "unserved_mw", "surplus_mw"),
    *("standby_mw", "secured_share", "short_mw"),
)
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_ROWS = 1_048_575


def export_schedule(result: Result, format: ExportFormat = "csv") -> bytes:
    """The schedule as a file's contents. Raises `InvalidInputError` if the result has none."""
    if format not in MEDIA_TYPES:
        raise _refusal("format", f"must be one of {', '.join(MEDIA_TYPES)}")
    if result.cost is None:
        raise _refusal("$.outcome", f"is {result.outcome}, so there is no schedule to export")
    table = schedule_table(result)
    if format == "parquet":
        return table.to_parquet(index=False)
    if format == "xlsx":
        return _workbook(result, table)
    if result.start:
        for column in ("start", "end"):
            table[column] = table[column].map(lambda moment: moment.isoformat())
    # CSV has no types, so a spreadsheet is told with an apostrophe that an id is text.
    for column in ("id", "binds"):
        table[column] = table[column].map(_as_text, na_action="ignore")
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _as_text(words: str) -> str:
    return f"'{words}" if _FORMULA.match(words) else words


def schedule_table(result: Result) -> pd.DataFrame:
    """Every column is always there, and is empty where it does not apply."""
    rows = [
        {"period": period, "kind": kind, "id": id}
        | {name: table[id][period] for name, table in columns.items() if id in table}
        for period in range(_periods(result))
        for kind, columns in _tables(result)
        for id in dict.fromkeys(id for table in columns.values() for id in table)
    ]
    frame = pd.DataFrame(rows, columns=["period", "kind", "id", *_QUANTITIES, "binds"])
    types = dict.fromkeys(_QUANTITIES, "float64") | {"period": "int64", "on": "Int8"}
    frame = frame.astype(types | dict.fromkeys(("kind", "id", "binds"), "string"))
    for position, name in enumerate(("start", "end")):
        frame.insert(position + 1, name, _times(result, frame["period"] + position))
    return frame


def _tables(result: Result) -> Iterator[tuple[str, _Columns]]:
    bands, stores = result.band_mw.items(), result.storage.items()
    yield (
        "thermal_unit",
        {
            "on": result.commitment,
            "mw": result.dispatch_mw,
            "band_low_mw": {id: band.low for id, band in bands},
            "band_high_mw": {id: band.high for id, band in bands},
            "reserve_mw": result.reserve_mw,
            "standby_mw": result.standby_mw,
        },
    )
    yield "renewable", {"mw": result.renewable_dispatch_mw, "curtailed_mw": result.curtailment_mw}
    yield (
        "storage",
        {
            "mw": {
                id: [out - into for out, into in zip(s.discharge_mw, s.charge_mw, strict=False)]
                for id, s in stores
            },
            "band_low_mw": {id: s.band_mw.low for id, s in stores if s.band_mw},
            "band_high_mw": {id: s.band_mw.high for id, s in stores if s.band_mw},
            "charge_mw": {id: store.charge_mw for id, store in stores},
            "discharge_mw": {id: store.discharge_mw for id, store in stores},
            "level_mwh": {id: store.level_mwh for id, store in stores},
        },
    )
    yield "responsive_load", {"mw": result.responsive_load_mw}
    yield "hvdc_link", {"mw": result.hvdc_flows_mw}
    yield "line", {"mw": result.line_flows_mw}
    yield "interface", {"mw": result.interface_flows_mw}
    yield (
        "bus",
        {
            "price_per_mwh": result.prices_per_mwh,
            "unserved_mw": result.unserved_load_mw,
            "surplus_mw": result.surplus_mw,
        },
    )
    if short := {each.period: each for each in result.security.shortfalls}:
        shares = result.security.secured_share
        found = [short.get(period) for period in range(len(shares))]
        yield (
            "security",
            {
                "secured_share": {"set": shares},
                "short_mw": {"set": [each.short_mw if each else 0 for each in found]},
                "binds": {"set": ["; ".join(each.binds) if each else None for each in found]},
            },
        )


def _periods(result: Result) -> int:
    tables = [table for _, columns in _tables(result) for table in columns.values()]
    lengths = {len(values) for table in tables for values in table.values()}
    if len(lengths) > 1:
        raise _refusal("$", f"has series of different lengths: {sorted(lengths)}")
    return max(lengths, default=0)


def _times(result: Result, periods: "pd.Series[int]") -> "pd.Series[pd.Timestamp]":
    if result.start is None or periods.empty:
        return pd.Series(pd.NaT, index=periods.index, dtype="datetime64[us, UTC]")
    try:
        # In pandas this adds elapsed time, even across a clock change.
        start = pd.Timestamp(result.start)
        return periods.map(
            {n: start + timedelta(minutes=n * result.period_minutes) for n in set(periods)}
        )
    except (OverflowError, ValueError):
        raise _refusal("$.period_minutes", "gives times beyond the calendar") from None


def _workbook(result: Result, table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)

    def add_sheet(title: str, frame: pd.DataFrame, frozen: str) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = frozen
        for letter, name in zip(ascii_uppercase, frame.columns, strict=False):
            sheet.column_dimensions[letter].width = 10 if name in ("period", "on") else 19

        def cell(value: object) -> object:
            if not isinstance(value, str):
                return None if pd.isna(value) else value
            text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
            text.data_type, text.number_format = "s", "@"  # openpyxl takes "=…" as a formula
            return text

        for row in (tuple(frame.columns), *frame.astype(object).itertuples(index=False)):
            sheet.append([cell(value) for value in row])

    if len(table) > _SHEET_ROWS:
        raise _refusal("format", f"a sheet cannot hold {len(table):,} rows; use csv or parquet")
    # Excel's times have no zone, so the offset goes in the summary.
    local = table.assign(**{c: table[c].dt.tz_localize(None) for c in ("start", "end")})
    add_sheet("schedule", local, "F2")
    units = local[local["kind"] == "thermal_unit"]
    when = "start" if result.start else "period"
    for title, quantity in (("commitment", "on"), ("dispatch", "mw")):
        wide = units.pivot(index="id", columns=["period"], values=quantity)
        wide = wide.reindex(units["id"].unique()).set_axis(
            list(units.drop_duplicates("period")[when]), axis=1
        )
        add_sheet(title, wide.rename_axis("id").reset_index(), "B2")
    add_sheet("summary", _summary(result), "A2")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _summary(result: Result) -> pd.DataFrame:
    facts = {
        "name": result.name,
        "outcome": result.outcome,
        "security": result.security.verdict,
        "cost": result.cost and result.cost.total,
        "objective": result.objective,
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "start": result.start and result.start.isoformat(),
        "period_minutes": result.period_minutes,
    }
    rows = [*facts.items(), *(("warning", warning) for warning in result.warnings)]
    return pd.DataFrame(rows, columns=["field", "value"], dtype=object)


def _refusal(path: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(path=path, cause=cause)])
