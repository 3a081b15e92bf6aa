"""What the words in a header, a title or a file's name mean."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Role = Literal["forecast", "actual", "capacity"]
ROLES: tuple[Role, ...] = ("forecast", "actual", "capacity")

_WORDS = {
    "forecast": "forecast forecasts forecasted fcst fcast fc predicted prediction predictions pred "
    "expected prognose prognosis prognostizierte prognostizierter vorhersage prevision previsione "
    "voorspelling",
    "day_ahead": "dayahead da",
    "other_lead": "intraday current mostrecent latest weekahead monthahead yearahead hourahead",
    "morning": "11h 11am 11h00",
    "actual": "actual actuals act measured measurement measurements meas observed observation "
    "observations obs realised realized realtime real metered outturn ist istwert realisierte "
    "realisierter gemessen realise reel mesure meting gemeten",
    "corrected": "corrected",
    "capacity": "capacity cap installed nameplate pmax kapazitat capacite",
    "unrelated": "price prices eur usd gbp factor error errors deviation confidence percentile "
    "quantile unnamed bid speed temperature percent pct pu mape residual residuallast",
    "generation": "generation production output erzeugung einspeisung aggregated renewable",
    "quantity": "value values power leistung wert",
    "filler": "total upscaled monitored 6pm 18h 18h00 entsoe transparency",
    "load": "load loads demand consumption verbrauch stromverbrauch netzlast consommation verbruik",
    "wind": "wind windfarm windpark eolien",
    "onshore": "onshore",
    "offshore": "offshore",
    "solar": "solar pv photovoltaic photovoltaik solaire",
    "unit": "kw mw gw kwh mwh gwh kwp mwp gwp",
}
_TAGS = {word: tag for tag, words in _WORDS.items() for word in words.split()}
_TECHNOLOGIES = {"load", "wind", "onshore", "offshore", "solar"}
# Short words would be found inside any name, so they count only when they stand alone.
_JOINABLE = sorted((w for w in _TAGS if len(w) > 3 or w in ("11h", "6pm", "mw")), key=len)[::-1]
# These may be part of a name, as in `Cap Blanc forecast`.
_WEAK = {"cap", "da", "real", "act", "ist", "obs", "fc", "current"}
_QUANTILE = re.compile(r"[pq](0?5|10|25|75|90|95)|.*confidence[0-9]+")
_TOKEN = re.compile(
    r"(?:(?:day|week|month|year|hour)[\W_]?ahead|most[\W_]?recent|real[\W_]?time|intra[\W_]?day"
    r"|\b(?:11|6) [ap]m|[^\W_])+",
    re.IGNORECASE,
)
_HUMP = re.compile(r"(?<=[a-z0-9])(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z])")
_BRACKETED_UNIT = re.compile(r"[\[(] *(?:in )?(wh?) *[\])]|(?<=[a-z]{3})_(wh?)$", re.IGNORECASE)
_AREA = re.compile(r"\b(?:BZN|CTA|CTY|MBA|SCA)\|([^\s(]+(?: ?\((?![kMG]W)[^)]*\))?)", re.IGNORECASE)
_NOISE = re.compile(r"\bin(?= [kmg]wh?\b)|(?:original|berechnete )aufl\w+|&", re.IGNORECASE)

_TIME = re.compile(
    r"(?:date|time|stamp|datum|zeit|punkt|stempel|uhr|tijd|heure|horodatage|fecha|hora|mtu|ts|dt"
    r"|period|interval|hour|stunde|uur|he|minute|day|tag|month|year|delivery|settlement|valid"
    r"|target|local|utc|gmt|[cew]es?t|mes?z|start|begin|ning|from|von|anfang|ende?|ing|to|bis|of"
    r"|unix|epoch)+"
)
_KEY = re.compile(
    r"(?:site|region|zone|area|mapcode|farm|park|plant|station|asset|unit|series|name|id|location"
    r"|country|node|bus|wind|solar|load|bidding|technology|fuel|kind|variable|offshore"
    r"|onshore|(?:production|psr|gridconnection)?type|anlage|standort)+"
)


@dataclass(frozen=True)
class Meaning:
    tags: frozenset[str]
    name: str
    """The text without the words that describe the quantity."""
    place: tuple[str, ...]
    """The name's words without its technology. They identify a series."""
    technology: str
    unit: str

    @property
    def role(self) -> Role | None:
        if "unrelated" in self.tags or self.tags >= {"forecast", "actual"}:
            return None
        if self.tags >= {"day_ahead", "actual"}:
            return None
        if "capacity" in self.tags:
            return "capacity"
        if self.tags & {"forecast", "day_ahead", "other_lead"}:
            return "forecast"
        return "actual" if "actual" in self.tags else None

    @property
    def rank(self) -> int:
        """Among a series' columns of one role, the lowest is taken."""
        if "other_lead" in self.tags:
            return NOT_DAY_AHEAD
        if "day_ahead" in self.tags:
            return int("morning" in self.tags)
        return 0 if "corrected" in self.tags else 2


NOT_DAY_AHEAD = 9


def squash(text: str) -> str:
    """Lower-case letters and digits, without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def words_of(text: str) -> tuple[str, ...]:
    return tuple(
        word.casefold() for word in re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text))
    )


def is_time_header(text: str) -> bool:
    word = squash(re.sub(r"(?i)(utc|gmt) ?[+-][0-9:]+", "utc", text[:60]))
    return bool(_TIME.fullmatch(word)) and word not in ("west", "wet", "target", "local")


def is_key_header(text: str) -> bool:
    return len(text) < 60 and bool(_KEY.fullmatch(squash(text)))


def area_code(text: str) -> str:
    """`BE` for ENTSO-E's `BZN|BE`."""
    return _AREA.sub(r"\1", text)


def _known(token: str) -> list[str] | None:
    """The vocabulary's words that make up the whole of a token such as `dayaheadforecast`."""
    word = squash(token)
    if word in _TAGS:
        return [word]
    if _QUANTILE.fullmatch(word):
        return ["quantile"]
    return _pieces(word) if 0 < len(word) < 80 else None


@lru_cache(maxsize=4096)
def _pieces(word: str) -> list[str] | None:
    for piece in _JOINABLE:
        if word == piece:
            return [piece]
        if word.startswith(piece) and (rest := _pieces(word[len(piece) :])):
            return [piece, *rest]
    return None


def _overruled(text: str) -> set[str]:
    """The weak words that a plain `forecast` or `actual` in the same text contradicts."""
    said = {_TAGS[w] for t in _TOKEN.findall(text) for w in _known(t) or [] if w not in _WEAK}
    if "actual" in said:
        return {"cap", "da", "fc", "current"}
    return {"cap", "real", "act", "ist", "obs"} if "forecast" in said else set()


@lru_cache(maxsize=4096)
def meaning(text: str) -> Meaning:
    words: list[str] = []
    place: list[str] = []

    def without_known(found: re.Match[str]) -> str:
        kept = ""
        for part in [found[0]] if _known(found[0]) else _HUMP.split(found[0]):
            known = [] if squash(part) in overruled else _known(part) or []
            words.extend(known)
            if not known or all(_TAGS[word] in _TECHNOLOGIES for word in known):
                kept += part
        if kept and (not _known(kept) or squash(kept) in overruled):
            place.append(kept.casefold())
        return kept

    text = text[:300]
    overruled = _overruled(text)
    watts = _BRACKETED_UNIT.search(text)
    area = _AREA.search(text)
    rest = _NOISE.sub("", _BRACKETED_UNIT.sub("", _AREA.sub("", text)))
    name = _TOKEN.sub(without_known, rest)
    name = re.sub(r"[\[(][\W_]*[\])]", "", name)
    name = re.sub(r"([ _./:|-])[ _./:|-]+", r"\1", name).strip(" _./:|,-")
    if area:
        name = f"{name} {area[1]}" if place else area[1]
        place.extend(words_of(area[1]))
    tags = {_TAGS[word] for word in words} | ({"unrelated"} if "%" in text else set())
    unit = next((w for w in words if _TAGS[w] == "unit"), "")
    unit = unit or ((watts[1] or watts[2]).lower() if watts else "")
    return Meaning(frozenset(tags), name, tuple(place), _technology(words), unit.removesuffix("p"))


def _technology(words: list[str]) -> str:
    """The last one named, since ENTSO-E's files are called `WIND_SOLAR_..._SOLAR`."""
    tags = [_TAGS[word] for word in words if _TAGS[word] in _TECHNOLOGIES]
    if "load" in tags and len(set(tags)) > 1:
        return ""
    shores = {"onshore", "offshore"}.intersection(tags)
    if shores:
        return f"wind_{shores.pop()}" if len(shores) == 1 else "wind"
    if tags:
        return tags[-1]
    return "solar" if {"kwp", "mwp", "gwp"}.intersection(words) else ""
