"""The library's messages name flags and fields. A page says the same in its own words."""

import re

from .form import FIELDS

# Advice that would make no sense to someone at a page, and what to say instead. In this order.
_ADVICE = {
    r"Pair them with --rename.*": "Pair them below.",
    r"give --scale .*=(\S+) to match them": r"below, enter a scale of \1 to match them",
    r"is (a --scale|--into or --capacity-mw) missing": "is a scale missing",
    r"check --rename": "check the pairs",
    r"keep one level with --series": "pair only one level",
    r"; --kind settles it|, which --report lists| or --layout": "",
    r", --(cutoff-days|period-minutes|scale)\)": ")",
    r"; for days that fit any horizon, run `scuc forecast` first": "",
    r"; --set \S+ makes them a robust request's history": "; give them as the history to use them",
    r"such as --timezone ": "such as ",
    r" \(--commitment-only\)| \(`scuc history` [^)]*\)": "",
    r"until `scuc forecast` gives one": "until it is given one",
    r"set commitment_only": "check the commitment alone",
    r" To secure most of the set, set `options.fallback`[^.]*\.": "",
    r"set options.redispatch to `bands`": "ask for a redispatch within bands",
    r"for `whole_day`": "if the day's errors are known in advance",
    r"the limits in `slack`": "some limits",
    r"scaled by `secured_share`": "scaled to each period's secured share",
    r"larger secured_share": "larger share of the set",
    r": see (security\.\w+|slack)\.": ".",
    r"Set forecast.timezone": "Give the forecast a time zone",
    r"period (\d+) \(\d{4}-\d\d-\d\dT(\d\d:\d\d)[^)]*\)": r"period \1 (\2)",
}
_NAMES = {"band_mw": "the bands", "whole_day": "whole-day"}
_FLAG = re.compile(r"(?<![\w'-])--([a-z][a-z-]+)")


def plain(message: str) -> str:
    """A flag becomes its field's label, and a name in backticks is put in quotes."""
    for advice, words in _ADVICE.items():
        message = re.sub(advice, words, message)
    message = re.sub("`([^`]*)`", lambda name: _NAMES.get(name[1], f"“{name[1]}”"), message)
    return _FLAG.sub(_label, message)


def _label(flag: re.Match[str]) -> str:
    field = FIELDS.get(flag[1].replace("-", "_"))
    return f"“{field.label if field else flag[1].replace('-', ' ')}”"
