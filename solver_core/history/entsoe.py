"""ENTSO-E's XML documents of load and generation (IEC 62325-451-6), as rows."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ..case.unpacking import Unpacker
from .cells import CellGrid, Row, tidy
from .problems import listing, quoted, refusal

_DOCUMENTS = {"A65": "load", "A69": "generation", "A74": "generation", "A75": "generation"}
_PROCESSES = {
    "A01": "Day-ahead forecast",
    "A16": "Actual",
    "A18": "Current forecast",
    "A40": "Intraday forecast",
}
_PLANTS = {"B16": "Solar", "B18": "Wind Offshore", "B19": "Wind Onshore"}
_CURVES = {"": "", "A01": "a point for each step", "A03": "points that hold until the next"}
_STEPS = {f"PT{n}M": timedelta(minutes=n) for n in (1, 5, 15, 30, 60)} | {
    "PT1H": timedelta(hours=1)
}
_BYTES_A_ROW = 100


def read_document(name: str, text: str, unpacker: Unpacker, notes: list[str]) -> CellGrid:
    root = _parse(name, text)
    subject = _DOCUMENTS[_code(name, root, "type", _DOCUMENTS)]
    process = _PROCESSES[_code(name, root, "process.processType", _PROCESSES)]
    rows: list[Row] = [["Time", "Area", "Production type", f"{process} {subject} [MW]"]]
    others = []
    for series in root.iterfind("{*}TimeSeries"):
        plant = _text(series, "MktPSRType/psrType")
        # In a document of generation, what goes out of the zone is what the plants consume.
        area = _text(series, f"{'out' if subject == 'load' else 'in'}BiddingZone_Domain.mRID")
        if _text(series, "cancelledTS") == "A01":
            others.append(f"{plant or area} (cancelled)")
        elif not area or (subject != "load" and plant not in _PLANTS):
            others.append(plant if area else f"{plant} (consumption)")
        else:
            _code(name, series, "quantity_Measure_Unit.name", {"MAW": "MW"})
            held = _code(name, series, "curveType", _CURVES) == "A03"
            for period in series.iterfind("{*}Period"):
                for time, mw in _points(name, period, held, unpacker):
                    rows.append([time, area, _PLANTS.get(plant, ""), mw])
    if len(rows) == 1:
        raise refusal(name, "the document holds no series of load, wind or solar power")
    if others:
        notes.append(f"{name}: series other than load, wind and solar left out: {listing(others)}")
    return CellGrid(name, rows, separator=",", first_row=0)


def _parse(name: str, text: str) -> Element:
    unknown = "this is XML or a web page, and no ENTSO-E document of load or generation"
    if re.match(r"<(!doctype +)?html", text, re.IGNORECASE):
        raise refusal(name, f"{unknown}; export the data as CSV or Excel")
    try:
        root = fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise refusal(name, "the XML has a DOCTYPE or entities, which are never read") from None
    except (ParseError, ValueError) as error:
        raise refusal(name, f"is not valid XML: {error}") from None
    if root.tag.endswith("Acknowledgement_MarketDocument"):
        raise refusal(name, f"ENTSO-E sent no data, but {quoted(_text(root, 'Reason/text'))}")
    if not root.tag.endswith("GL_MarketDocument"):
        raise refusal(name, f"{unknown}; export the data as CSV or Excel")
    return root


def _text(parent: Element, path: str) -> str:
    return tidy(parent.findtext("/".join("{*}" + step for step in path.split("/")), ""))


def _code(name: str, parent: Element, path: str, known: dict[str, Any]) -> str:
    if (code := _text(parent, path)) not in known:
        read = ", ".join(f"{each} ({what})" for each, what in known.items() if each)
        raise refusal(name, f"<{path}> is {quoted(code)}, and only these are read: {read}")
    return code


def _points(
    name: str, period: Element, held: bool, unpacker: Unpacker
) -> Iterator[tuple[str, float]]:
    step = _STEPS[_code(name, period, "resolution", _STEPS)]
    try:
        start, end = (_utc(_text(period, f"timeInterval/{side}")) for side in ("start", "end"))
        points = [
            (int(_text(point, "position")), float(_text(point, "quantity")))
            for point in period.iterfind("{*}Point")
        ]
    except ValueError as error:
        raise refusal(name, f"a <Period> cannot be read: {quoted(error)}") from None
    values, count = dict(points), (end - start) // step
    if len(values) < len(points) or not all(1 <= position <= count for position in values):
        cause = f"the <Period> from {start:%Y-%m-%d %H:%M} has a position twice, or past its end"
        raise refusal(name, cause)
    positions = range(min(values), count + 1) if held and values else sorted(values)
    unpacker.charge(name, _BYTES_A_ROW * (len(positions) - len(values)))
    mw = 0.0
    for position in positions:
        mw, since = values.get(position, mw), start + (position - 1) * step
        yield f"{since:%Y-%m-%dT%H:%MZ}/{since + step:%Y-%m-%dT%H:%MZ}", mw


def _utc(text: str) -> datetime:
    return datetime.strptime(re.sub(r"(?<=T..:..):00Z", "Z", text), "%Y-%m-%dT%H:%MZ")
