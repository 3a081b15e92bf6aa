"""The base model and the field types that every input is built from."""

from typing import Annotated, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

# HiGHS takes anything from 1e15 up as an error or as infinity.
LARGEST = 1e12
# Other tools write "no limit" as a number from here up.
UNLIMITED_MW = 1e6


class Input(BaseModel):
    """Unknown fields are refused, so that a misspelt limit is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Output(BaseModel):
    """Unknown fields are ignored, so that a client can read the results of a later release."""

    model_config = ConfigDict(use_attribute_docstrings=True)


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise ValueError("must name a time zone, such as Europe/Brussels or UTC") from None
    return name


Id = Annotated[str, Field(strict=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Probability = Annotated[float, Field(strict=True, gt=0, lt=1)]
Efficiency = Annotated[float, Field(strict=True, gt=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**9)]
TimeZone = Annotated[str, Field(strict=True, max_length=64), AfterValidator(_known_zone)]

# One value for the whole horizon, or one for each period.
Profile: TypeAlias = Number | list[Number]
NonNegativeProfile: TypeAlias = NonNegative | list[NonNegative]

# One value a period, for each id.
Table: TypeAlias = dict[str, list[float]]
