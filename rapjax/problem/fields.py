"""The base class and the kinds of number that the schema is built from."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

#: Past this, binomial coefficients leave the range of a float.
MAX_UNITS = 1000

Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=MAX_UNITS)]
Name = Annotated[str, Field(min_length=1)]


class Spec(BaseModel):
    """A piece of a problem file."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
