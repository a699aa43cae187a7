"""The types of single flags that several jobs take. `flag_groups` has the groups of flags."""

from typing import Annotated, Literal

from cyclopts import Parameter
from cyclopts.validators import Number

Count = Annotated[int, Parameter(validator=Number(gte=1))]
CountFromZero = Annotated[int, Parameter(validator=Number(gte=0))]
Seconds = Annotated[float, Parameter(validator=Number(gt=0, lt=1e9))]
PerDay = Annotated[float | None, Parameter(validator=Number(gte=0, lt=1e6))]
PositivePerDay = Annotated[float | None, Parameter(validator=Number(gt=0, lt=1e6))]
Share = Annotated[float, Parameter(validator=Number(gte=0, lte=1))]
Anonymous = Annotated[
    bool, Parameter(help="Read a public S3 archive without credentials.", show_default=False)
]
Verbose = Annotated[
    bool, Parameter(help="Show Ray's own logs and progress bars.", show_default=False)
]
ModelName = Annotated[
    str | None,
    Parameter(
        help="The name of a shipped model, a model folder, or models:/NAME@alias in MLflow's "
        "registry. The default is the shipped model `ictal`."
    ),
]
Sensitivity = Annotated[
    Literal["low", "normal", "high"],
    Parameter(help="A higher sensitivity finds more seizures, and raises more false alarms."),
]
Labels = Annotated[
    str | None,
    Parameter(
        help="A CSV or TSV of your own labels. Each row gives a seizure's path, its onset, its "
        "duration or end, and optionally the person."
    ),
]
OnlyPeople = Annotated[
    str, Parameter(help="Use only these people, separated by commas.", show_default=False)
]
# cyclopts would split an environment variable at its spaces, but a phrase may contain spaces.
Phrases = Annotated[list[str] | None, Parameter(env_var_split=lambda _type, text, **_: [text])]
FalseAlarmsIn = Annotated[
    Literal["everyone", "seizure-free"],
    Parameter(
        help="Whose false alarms count. everyone takes the mean of each person's rate. "
        "seizure-free divides all false alarms of the people without seizures by all their days."
    ),
]
FalseAlarms = Annotated[
    PerDay,
    Parameter(help="Seek the highest sensitivity with at most this many false alarms a day."),
]


def split_names(text: str) -> tuple[str, ...]:
    """Split a list that is written with commas, and drop its empty items."""
    names = [name.strip() for name in text.split(",")]
    return tuple(name for name in names if name)
