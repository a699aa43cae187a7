"""Kinds of flag that several jobs take."""

from typing import Annotated, Literal

from cyclopts import Parameter
from cyclopts.validators import Number

Count = Annotated[int, Parameter(validator=Number(gte=1))]
CountFromZero = Annotated[int, Parameter(validator=Number(gte=0))]
Seconds = Annotated[float, Parameter(validator=Number(gt=0, lt=1e9))]
Share = Annotated[float, Parameter(validator=Number(gte=0, lte=1))]
Anonymous = Annotated[
    bool, Parameter(help="Read a public S3 archive without credentials.", show_default=False)
]
ModelName = Annotated[
    str | None,
    Parameter(help="A shipped name, a model folder or models:/NAME@alias; otherwise the default."),
]
Labels = Annotated[
    str | None,
    Parameter(help="A CSV or TSV of your own labels: path, onset, duration or end, person."),
]
Aliases = Annotated[
    str | None,
    Parameter(help="A CSV or TSV of your own channel names: a label, then its electrode or pair."),
]
Unlabelled = Annotated[
    Literal["skip", "seizure-free"],
    Parameter(help="What to make of a recording that has no labels."),
]
OnlyPeople = Annotated[
    str, Parameter(help="Use these people alone, with commas.", show_default=False)
]
OnlyPart = Annotated[
    Literal["train", "dev", "eval"] | None, Parameter(help="Use this part of TUSZ alone.")
]
FalseAlarms = Annotated[
    float | None,
    Parameter(
        validator=Number(gte=0, lt=1e6),
        help="Seek the highest sensitivity with at most this many false alarms a day.",
    ),
]


def names(text: str) -> tuple[str, ...]:
    """The items of a list written with commas."""
    return tuple(filter(None, (name.strip() for name in text.split(","))))
