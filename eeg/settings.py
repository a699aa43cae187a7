"""The base class of a recipe's sections, and validation of a section that is chosen by name."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)


class Settings(BaseModel):
    """A section of a recipe. It is immutable and hashable, and refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return values


def unknown(what: str, value: object, allowed: Iterable[str]) -> str:
    """Return a message that `value` is none of `allowed`, with the one probably meant."""
    names = list(allowed)
    close = get_close_matches(str(value), names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    return f"unknown {what} {value!r}{hint}; allowed: {', '.join(names)}"


def described_as(rule: str) -> WrapValidator:
    """Refuse a value in the words of `rule`, where pydantic would quote a regular expression."""

    def validate(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
        try:
            return check(value)
        except ValidationError:
            raise ValueError(f"must be {rule}, got {value!r}") from None

    return WrapValidator(validate)


Name = Annotated[
    str,
    Field(pattern=r"^[\w.+-]+$"),
    described_as("text of letters, digits and the signs _ . + - without spaces"),
]


def chosen_by_name(*kinds: type[Settings]) -> BeforeValidator:
    """Validate a section as the one of `kinds` that its `name` gives. A bare name will do."""
    by_name = {kind.model_fields["name"].default: kind for kind in kinds}

    def choose(value: Any) -> Settings:
        if isinstance(value, kinds):
            return value
        section = value if isinstance(value, Mapping) else {"name": value}
        name = section.get("name")
        if not isinstance(name, str) or name not in by_name:
            raise ValueError(unknown("name", name, by_name))
        return by_name[name].model_validate(section)

    return BeforeValidator(choose)
