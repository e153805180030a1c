"""The rules that all input follows."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from hullsure.schemas.quantity import Doubt, described, quantity_of
from hullsure.schemas.validation import refusal_of

Array = NDArray[np.float64]
"""The type of an array of floats."""

Indices = NDArray[np.integer[Any]]
"""The type of an array of integers."""

Mask = NDArray[np.bool_]
"""The type of an array of booleans."""

CURVE_TYPE, FIELD_TYPE = "curve_type", "field_type"  # the types of pydantic's errors


def _in_lower_case(name: Any) -> Any:
    return name.strip().lower() if isinstance(name, str) else name


AnyCase = BeforeValidator(_in_lower_case)
"""An annotation that puts a field's text in lower case, as in `Annotated[str, AnyCase]`."""


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


OneOrMany = BeforeValidator(_as_list)
"""An annotation that lets one value stand for a list, as in `Annotated[list[str], OneOrMany]`."""


def _checked_curve(curve: Any) -> Any:
    if not isinstance(curve, list | tuple):
        raise PydanticCustomError(CURVE_TYPE, "Input should be a model's curve, as panel.stress")
    x, y = curve if len(curve) == 2 else (None, None)
    if not (isinstance(x, list) and isinstance(y, list) and 2 <= len(x) == len(y)):
        raise ValueError("name a model's curve, or give [[x, ...], [y, ...]] of equal lengths")
    if not np.isfinite(np.array(curve, dtype=float)).all():
        raise ValueError("the curve has no value at the means; check the model that gives it")
    if np.any(np.diff(x) < 0):
        raise ValueError("the curve's x must rise; sort its points")
    return curve


CurveInput = Annotated[list[list[float]], BeforeValidator(_checked_curve)]
"""The type of a parameter that a study gives as the name of another model's curve, or as its x and
y."""


class Schema(BaseModel):
    """Immutable data that refuses unknown keys and numbers that are not finite.

    Its constructor raises `InputError`, with a fault for each key that is wrong.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    if not TYPE_CHECKING:  # a type checker makes each constructor from the fields

        def __init__(self, /, **keys):
            self._construct(keys)

        # Without this mark, `model_validate` would call the constructor for every nested table.
        __init__.__pydantic_base_init__ = True

    def _construct(self, keys: dict[str, Any]) -> None:
        """Fill a new instance from the keys that its constructor is given."""
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise refusal_of(type(self), keys, error.errors(include_url=False)) from None

    def _doubts(self) -> Iterable[Doubt]:
        """Return what is implausible in several keys together. A `Quantity` checks one alone."""
        return ()

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        """Add each field's unit to its description."""
        json_schema = handler(core)
        properties = handler.resolve_ref_schema(json_schema).get("properties", {})
        for name, field in cls.model_fields.items():
            key = field.alias or name
            if quantity_of(field) and key in properties:
                properties[key]["description"] = described(field)
        return json_schema

    @model_validator(mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, keys: Any) -> Any:
        # pydantic would read `thickness = true` as 1 mm.
        if not isinstance(keys, dict):
            return keys
        for key, value in keys.items():
            if key in cls.model_fields and _holds_truth(value):
                types = _types_in(cls.model_fields[key].annotation)
                if {int, float} & types and bool not in types:
                    raise ValueError(f"{key} is true or false; give a number")
        return keys


def field_named(data: BaseModel, key: str | int) -> str:
    """Return the attribute behind a key, which differs where the key is a word of Python's."""
    for name, field in type(data).model_fields.items():
        if field.alias == key:
            return name
    return str(key)


def _holds_truth(value: Any) -> bool:
    """Tell whether a value is true or false, or is a list that holds either."""
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, bool) for item in items)


def _types_in(annotation: Any) -> set[Any]:
    """Return the types that an annotation names, at any depth."""
    types = {annotation} if isinstance(annotation, type) else set()
    return types.union(*map(_types_in, get_args(annotation)))
