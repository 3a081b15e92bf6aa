"""The assignments in a case file. The file is MATLAB code, and none of it is run."""

import re

from ...history.problems import refusal

Value = float | str | list[list[float]] | list[str]

BUS_TABLE = re.compile(r"\bbus\s*=\s*\[")
_TEXT = r"""'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(rf"({_TEXT})|(\.\.\.[^\n]*+\n)|[%#][^\n]*+")
_STATEMENT = re.compile(
    rf"""(?:\w++\.)?(?P<name>\w[\w.]*+)[ \t]*+=[ \t\v]*+(?:
        \[(?P<matrix>[^][]*+)\] | \{{(?P<cells>(?:{_TEXT}|[^{{}}'"])*+)\}}
        | (?P<text>{_TEXT}) | (?P<number>[-+.\w]++(?:/[.\d]++)?)
    )[ \t]*+(?=[;,\n]|$)
    | function\b[^\n]*+ | (?:end|endfunction|return)\b""",
    re.VERBOSE,
)
_BETWEEN = re.compile(r"[\s;,]*+")
_GEN_TABLE = re.compile(r"^[ \t]*+(?:\w++\.)?gen[ \t]*+=[ \t]*+\[([^][]*+)\]", re.MULTILINE)


def read_assignments(script: str) -> dict[str, Value]:
    """The fields of the case, by name."""
    # A continued line ends in a vertical tab, which is blank within a row but still counts a line.
    code = _COMMENT.sub(lambda m: m[1] or ("\v" if m[2] else ""), _without_blocks(script))
    fields: dict[str, Value] = {}
    position = 0
    while (between := _BETWEEN.match(code, position)) and between.end() < len(code):
        start = between.end()
        if not (statement := _STATEMENT.match(code, start)):
            line = 1 + code.count("\n", 0, start) + code.count("\v", 0, start)
            shown = ascii(code[start : start + 60].partition("\n")[0])
            cause = (
                f"{shown} is not plain data; run the file in MATPOWER and write it with savecase"
            )
            raise refusal(f"line {line}", cause)
        if name := statement["name"]:
            fields[name] = _value(name, statement)
        position = statement.end()
    return fields


def generator_comments(script: str) -> list[str]:
    """The comment on each line of the table `gen` that holds data."""
    table = _GEN_TABLE.search(_without_blocks(script))
    lines = (line.partition("%") for line in (table[1].splitlines() if table else ()))
    return [comment.strip() for data, _, comment in lines if data.strip(" \t;,")]


def _without_blocks(script: str) -> str:
    lines, depth = [], 0
    for line in script.splitlines():
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _value(name: str, statement: re.Match[str]) -> Value:
    if statement["text"]:
        return statement["text"][1:-1]
    if statement["cells"] is not None:
        return [cell[1:-1] for cell in re.findall(_TEXT, statement["cells"])]
    if statement["number"]:
        return _number(name, statement["number"])
    rows = (row.replace(",", " ").split() for row in re.split(r"[;\n]", statement["matrix"]))
    table = [[_number(name, word) for word in row] for row in rows if row]
    for index, row in enumerate(table, start=1):
        if len(row) != len(table[0]):
            raise refusal(name, f"row {index} has {len(row)} values, but row 1 has {len(table[0])}")
    return table


def _number(name: str, word: str) -> float:
    numerator, slash, denominator = word.partition("/")
    try:
        return float(numerator) / float(denominator) if slash else float(word)
    except (ValueError, ZeroDivisionError):
        cause = (
            f"{word[:40]!a} is not a number; run the file in MATPOWER and write it with savecase"
        )
        raise refusal(name, cause) from None
