"""Field types for values with units.

In a file the unit is required: `height = "1790 mm"`. In a script a plain number is taken as
N, mm, MPa or s, and text with a unit works too.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, ValidationInfo

from labkit.errors import InputError
from labkit.units import Dimension, Quantity, parse_quantity, read_quantity

#: The validation context that makes units compulsory.
FROM_FILE = {"from_file": True}


def measured_in(dimension: Dimension) -> BeforeValidator:
    """Annotates a float field that holds the dimension's internal unit."""

    def convert(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str):
            return parse_quantity(value, dimension)
        if isinstance(value, int | float) and info.context == FROM_FILE:
            example = f'"{value} {dimension.shown_unit()}"'
            raise InputError(f"{value} has no unit", mend=f"Write it in quotes, like {example}")
        return value

    return BeforeValidator(convert)


def _fraction(value: Any) -> Any:
    return read_quantity(value).to("%") / 100 if isinstance(value, str) else value


def _quantity(value: Any) -> Quantity:
    return value if isinstance(value, Quantity) else read_quantity(str(value))


Length = Annotated[float, measured_in(Dimension.LENGTH)]
Area = Annotated[float, measured_in(Dimension.AREA)]
Force = Annotated[float, measured_in(Dimension.FORCE)]
Stress = Annotated[float, measured_in(Dimension.STRESS)]
Duration = Annotated[float, measured_in(Dimension.TIME)]
Frequency = Annotated[float, measured_in(Dimension.FREQUENCY)]
Speed = Annotated[float, measured_in(Dimension.SPEED)]
Voltage = Annotated[float, measured_in(Dimension.VOLTAGE)]
#: 0.15 or "15 %".
Fraction = Annotated[float, BeforeValidator(_fraction)]
#: A value in whatever unit the user chose, for keys whose dimension depends on other keys.
AnyQuantity = Annotated[Quantity, PlainValidator(_quantity), PlainSerializer(str)]
