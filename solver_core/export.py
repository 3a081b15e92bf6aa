"""A schedule as one table, with a row for each component and period before any look-ahead."""

import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from string import ascii_uppercase
from typing import Any, Literal, TypeAlias

import pandas as pd

from .case.faults import Fault, InvalidInputError
from .horizon import horizon_of
from .result import Result

ExportFormat: TypeAlias = Literal["csv", "xlsx", "parquet"]
MEDIA_TYPES: dict[ExportFormat, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}

# Results that follow each other in time, each with the number of its periods to take.
Parts: TypeAlias = Sequence[tuple[Result, int]]
_Columns: TypeAlias = dict[str, Mapping[str, Sequence[float | str | None]]]
_QUANTITIES = (
    *("on", "mw", "band_low_mw", "band_high_mw", "reserve_mw", "curtailed_mw", "charge_mw"),
    *("discharge_mw", "level_mwh", "price_per_mwh", "unserved_mw", "surplus_mw"),
    *("standby_mw", "secured_share", "short_mw"),
)
_RARE = ("spill_mw", "losses_mw", "product")
_TEXTS = ["kind", "id", "binds", "product"]
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_ROWS = 1_048_575


def export_schedule(result: Result, format: ExportFormat = "csv") -> bytes:
    """The schedule as a file's contents. Raises `InvalidInputError` if the result has none."""
    return export_parts([(result, horizon_of(result).binding_periods)], format)


def export_parts(parts: Parts, format: ExportFormat) -> bytes:
    if format not in MEDIA_TYPES:
        raise _refusal("format", f"must be one of {', '.join(MEDIA_TYPES)}")
    table = schedule_table(parts)
    if format == "parquet":
        return table.to_parquet(index=False)
    if format == "xlsx":
        return _workbook(parts, table)
    for column in ("start", "end"):
        table[column] = table[column].map(lambda moment: moment.isoformat(), na_action="ignore")
    # CSV has no types, so a spreadsheet is told with an apostrophe that an id is text.
    for column in table.columns.intersection(_TEXTS):
        table[column] = table[column].map(_as_text, na_action="ignore")
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def export_name(case: str | None, result: Result, day: date | None = None) -> str:
    """Such as `west-2025-03-30`. A start that is not at midnight is added, as `T1200`."""
    words = re.sub(r"\W+", "-", unicodedata.normalize("NFC", case or "").lower()).strip("-")
    start = horizon_of(result).time_of(0)
    day = day or (start.date() if start else None)
    clock = f"T{start:%H%M}" if start and start.time() != time() else ""
    # Some file systems allow a name 255 bytes, and a character can take four.
    stem = words[:55].rstrip("-") or "schedule"
    return f"{stem.removesuffix(f'-{day}')}-{day}{clock}" if day else stem


def _as_text(words: str) -> str:
    return f"'{words}" if _FORMULA.match(words) else words


def schedule_rows(parts: Parts) -> list[dict[str, Any]]:
    """A row has only the columns that apply to it."""
    sources = []
    for result, periods in parts:
        if result.cost is None:
            raise _refusal("$.outcome", f"is {result.outcome}, so there is no schedule to export")
        _refuse_uneven(result)
        tables = list(_tables(result))
        sources += [(tables, period) for period in range(periods)]
    try:
        times = list(map(horizon_of(parts[0][0]).time_of, range(len(sources) + 1)))
    except (OverflowError, ValueError):
        raise _refusal("$.period_minutes", "gives times beyond the calendar") from None
    return [
        {"period": period, "start": times[period], "end": times[period + 1], **labels, "id": id}
        | {name: table[id][own_period] for name, table in columns.items() if id in table}
        for period, (tables, own_period) in enumerate(sources)
        for labels, columns in tables
        for id in dict.fromkeys(id for table in columns.values() for id in table)
    ]


def schedule_table(parts: Parts) -> pd.DataFrame:
    """A column is empty where it does not apply. The `_RARE` are left out where none does."""
    rows, first = schedule_rows(parts), parts[0][0]
    rare = [name for name in _RARE if any(name in row for row in rows)]
    names = ["period", "start", "end", "kind", "id", *_QUANTITIES, "binds", *rare]
    frame = pd.DataFrame(rows, columns=names)
    types = {name: "string" if name in _TEXTS else "float64" for name in names[3:]}
    frame = frame.astype(types | {"period": "int64", "on": "Int8"})
    zone = first.timezone or (first.start.tzinfo if first.start else None) or "UTC"
    for name in ("start", "end"):
        frame[name] = pd.to_datetime(frame[name], utc=True).dt.as_unit("us").dt.tz_convert(zone)
        if first.start and not first.start.tzinfo:
            frame[name] = frame[name].dt.tz_localize(None)
    return frame


def _tables(result: Result) -> Iterator[tuple[dict[str, str], _Columns]]:
    yield from (({"kind": kind}, columns) for kind, columns in _component_tables(result))
    for product, held in result.reserve_products_mw.items():
        holders = {"unit": held.units, "storage": held.storage, "renewable": held.renewables}
        for holder, table in holders.items():
            yield {"kind": f"{holder}_reserve", "product": product}, {"reserve_mw": table}


def _component_tables(result: Result) -> Iterator[tuple[str, _Columns]]:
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
            "spill_mw": {id: store.spill_mw for id, store in stores if store.spill_mw},
        },
    )
    yield "responsive_load", {"mw": result.responsive_load_mw}
    yield "hvdc_link", {"mw": result.hvdc_flows_mw, "losses_mw": result.hvdc_losses_mw}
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
    yield "reserve", {"price_per_mwh": result.reserve_prices_per_mwh}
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


def _refuse_uneven(result: Result) -> None:
    tables = [table for _, columns in _tables(result) for table in columns.values()]
    lengths = {len(values) for table in tables for values in table.values()}
    if len(lengths) > 1:
        raise _refusal("$", f"has series of different lengths: {sorted(lengths)}")


def _workbook(parts: Parts, table: pd.DataFrame) -> bytes:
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
    # Excel's times have no zone, so across a clock change the offset must be spelt out.
    local = table.assign(**{c: table[c].dt.tz_localize(None) for c in ("start", "end")})
    headings = local["start" if parts[0][0].start else "period"]
    if (offsets := table["start"].dt.strftime("%z")).nunique() > 1:
        local["utc_offset"], headings = offsets, table["start"].dt.strftime("%Y-%m-%d %H:%M%z")
    add_sheet("schedule", local, "F2")
    units = local[local["kind"] == "thermal_unit"]
    for title, quantity in (("commitment", "on"), ("dispatch", "mw")):
        wide = units.pivot(index="id", columns=["period"], values=quantity)
        wide = wide.reindex(units["id"].unique()).set_axis(
            list(headings[units.drop_duplicates("period").index]), axis=1
        )
        add_sheet(title, wide.rename_axis("id").reset_index(), "B2")
    add_sheet("summary", pd.concat(_summary(*part) for part in parts), "A2")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _summary(result: Result, periods: int) -> pd.DataFrame:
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
        "timezone": result.timezone,
        "period_minutes": result.period_minutes,
        "periods": periods,
        "periods_left_out": horizon_of(result).periods - periods,
    }
    rows = [*facts.items(), *(("warning", warning) for warning in result.warnings)]
    return pd.DataFrame(rows, columns=["field", "value"], dtype=object)


def _refusal(path: str, cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(path=path, cause=cause)])
