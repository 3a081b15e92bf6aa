"""JSON as rows: records, columns, JSON Lines, and the envelopes that web APIs put round them."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..case.unpacking import Unpacker
from .cells import Cell, CellGrid, Row, tidy
from .problems import quoted, refusal

_ENVELOPES = {"results", "records", "record", "fields", "data", "rows", "items", "values", "series"}


def read_records(name: str, text: str, unpacker: Unpacker) -> list[CellGrid]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise refusal(name, f"an object has the key {quoted(twice)} twice")
        return record

    decoder = json.JSONDecoder(object_pairs_hook=unique, parse_int=float)
    try:
        try:
            document = decoder.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = [decoder.decode(line) for line in text.split("\n") if line.strip()]
        grids = []
        for label, records in _tables(document, ""):
            grids.append(
                CellGrid(name, _rows(records, name, unpacker), label, separator=",", first_row=0)
            )
    except json.JSONDecodeError as error:
        raise refusal(name, f"is not valid JSON: {error}") from None
    except RecursionError:
        raise refusal(name, "the JSON is nested too deeply") from None
    if not grids:
        raise refusal(name, "the JSON holds no list of records and no columns of equal length")
    return grids


def _tables(node: Any, label: str) -> Iterator[tuple[str, list[Any]]]:
    """Each list of records or of rows, with the keys that lead to it."""
    if isinstance(node, list) and node:
        if all(isinstance(item, list) for item in node):
            yield label, node
        elif all(isinstance(item, dict) for item in node):
            nested = [table for item in node for table in _nested(item, label)]
            yield from nested or [(label, node)]
    elif isinstance(node, dict):
        if records := _from_columns(node):
            yield label, records
            return
        for key, child in node.items():
            if key not in ("links", "schema"):
                yield from _tables(
                    child, label if key in _ENVELOPES else f"{label} {tidy(key)}".strip()
                )


def _nested(item: dict[str, Any], label: str) -> Iterator[tuple[str, list[Any]]]:
    """The tables inside a record such as {"id": "north", "data": [...]}."""
    if any(isinstance(value, list) and len(value) > 3 for value in item.values()):
        name = next((item[key] for key in ("id", "name", "site", "series") if key in item), "")
        yield from _tables(item, f"{label} {_cell(name)}".strip())


def _from_columns(node: dict[str, Any]) -> list[Any] | None:
    columns = node.get("columns", node.get("fields"))
    rows, index = node.get("data"), node.get("index")
    if isinstance(columns, list) and isinstance(rows, list):
        if not all(isinstance(row, list) for row in rows):
            return None
        names = [each.get("name") if isinstance(each, dict) else each for each in columns]
        if isinstance(index, list) and len(index) == len(rows) and _are_times(index):
            return [["time", *names], *([i, *r] for i, r in zip(index, rows, strict=True))]
        return [names, *rows]
    flat = _flatten(node)
    columns = {k: v for k, v in flat.items() if isinstance(v, list) and v and _are_plain(v)}
    if len(columns) > 1 and len(set(map(len, columns.values()))) == 1:
        if any(isinstance(node.get(key), list) for key in columns):
            return [list(columns), *map(list, zip(*columns.values(), strict=True))]
        return None
    if node and all(isinstance(v, dict) and v and _are_plain(v.values()) for v in node.values()):
        return _from_mappings(node)
    return None


def _from_mappings(node: dict[str, dict[str, Any]]) -> list[Any]:
    """{time: {column: value}}, or {column: {time or row number: value}}."""
    by_row = node
    if not _are_times(list(node)) and not all(map(str.isdigit, node)):
        by_row = {}
        for column, values in node.items():
            for key, value in values.items():
                by_row.setdefault(key, {})[column] = value
    if _are_times(list(by_row)):
        return [{"time": key, **value} for key, value in by_row.items()]
    return list(by_row.values())


def _are_plain(values: Any) -> bool:
    return not any(isinstance(value, list | dict) for value in values)


def _are_times(index: list[Any]) -> bool:
    """Whether an index holds times, as text or as epoch numbers, and not row numbers."""
    return all(sum(map(str.isdigit, str(key))) >= 9 for key in index[:5])


def _flatten(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    if not prefix and isinstance(record.get("fields"), dict):
        record = record["fields"]  # its siblings describe the record, not the measurement
    if not prefix and isinstance(record.get("record"), dict):
        return _flatten(record["record"])
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update(_flatten(value, f"{prefix}{key} "))
        else:
            flat[prefix + key] = value
    return flat


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    return "" if value is None else tidy(str(value))


def _rows(records: list[Any], name: str, unpacker: Unpacker) -> list[Row]:
    if isinstance(records[0], list):
        return [list(map(_cell, row)) for row in records]
    flat = [_flatten(record) for record in records]
    column_of = {key: tidy(key).casefold() for key in dict.fromkeys(k for r in flat for k in r)}
    header = {column: tidy(key) for key, column in reversed(column_of.items())}
    order = list(dict.fromkeys(column_of.values()))
    unpacker.charge(name, len(order) * len(flat) - sum(map(len, flat)))
    rows: list[Row] = [[header[column] for column in order]]
    for record in flat:
        cells = {column_of[key]: value for key, value in record.items()}
        rows.append([_cell(cells.get(column)) for column in order])
    return rows
