"""Each generator's technology, from `genfuel` and `gentype` or from PGLib-OPF's comments."""

from ..labels import by_code, technology
from ..record import Record

# MATPOWER's `gentypes`, which are the EIA's prime movers. Here CT is part of a combined cycle.
_GENTYPES = by_code(
    {
        "combined cycle": "ca cc cs ct",
        "engine": "ic it",
        "fuel cell": "fc",
        "gas turbine": "gt je",
        "hydro": "ha hb hk hy",
        "nuclear": "nb ng nh np",
        "pumped hydro": "ps",
        "solar": "cp pv",
        "steam": "st",
        "storage": "ba ce es fw",
        "wind": "w1 w2 w3 w4 ws wt",
        "": "ot un",
    }
)
_PGLIB_FUELS = {"COW", "NG", "NUC", "PEL"}


def technologies(case: Record, generators: int, comments: list[str]) -> list[str | None]:
    """`comments` are those that end the rows of `gen`."""
    blank = [""] * generators

    def column(key: str) -> list[object]:
        if isinstance(given := case.get(key), list) and len(given) == generators:
            return given
        if case.holds(key):
            case.no_effect(key, "it does not have one name for each row of gen")
        return list(blank)

    noted = [text if text in _PGLIB_FUELS else "" for text in comments]
    rows = zip(
        column("genfuel"),
        noted if len(noted) == generators else blank,
        column("gentype"),
        strict=True,
    )
    return [technology(fuel or comment, kind, _GENTYPES) for fuel, comment, kind in rows]
