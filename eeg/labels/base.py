"""The labels of a recording, and the three places where a format can keep them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from eeg.edf import ByteSource
from eeg.events import Event
from eeg.labels.words import SiteWords

Part = Literal["train", "dev", "eval"]

DAY_S = 86_400


@dataclass(frozen=True)
class Labels:
    """One recording's labels. No seizures means that it is known to have none."""

    seizures: tuple[Event, ...] = ()
    duration_s: float | None = None
    """The recording's length, where the labels state it."""
    epilepsy: bool = False
    """The person is known to have epilepsy, with or without a seizure here."""
    warnings: tuple[str, ...] = ()
    """What was assumed or repaired."""
    unknown_marks: tuple[str, ...] = field(default=(), repr=False)
    """The text of each mark that was not understood. It may name people, so it is never stored."""


@dataclass(frozen=True)
class Unlabelled:
    """What is read from a file that yields no labels, but has marks that were not understood."""

    unknown_marks: tuple[str, ...] = field(repr=False)
    """As in `Labels`."""
    may_be_seizures: bool = False
    """Some of them look like a seizure's, so the recording cannot be assumed to have none."""


@dataclass(frozen=True)
class Timing:
    """When a recording starts and how long it runs, as far as its header can be read."""

    start: datetime | None = None
    end_s: float | None = None

    @property
    def start_clock_s(self) -> int | None:
        """The start, in seconds since midnight."""
        if self.start is None:
            return None
        return 3600 * self.start.hour + 60 * self.start.minute + self.start.second

    def holds(self, time_s: float) -> bool:
        """Tell whether a time comes before the recording's end. An unknown end allows any."""
        return self.end_s is None or time_s < self.end_s


@dataclass(frozen=True)
class Sidecar:
    """A label file for each recording, named after it."""

    name: str
    suffix: str
    parse: Callable[[str, SiteWords], Labels | Unlabelled | None]
    """None if the text is some other kind of file, or says nothing of seizures."""
    common_suffix: bool = False
    """Other files end like this too, so one without a recording is no cause for a warning."""
    inherited: bool = False
    """As in BIDS, one file may also serve the recordings beside and below it."""


@dataclass(frozen=True)
class SharedList:
    """One label file for the recordings of a folder."""

    name: str
    file_name: re.Pattern[str]
    parse: Callable[[str, Mapping[str, Timing]], Mapping[str, Labels]]
    """Takes the recordings at hand, and gives labels; both by file name in lower case."""


@dataclass(frozen=True)
class Embedded:
    """Labels in the recording itself."""

    name: str
    read: Callable[[str, Callable[[], ByteSource], SiteWords], Labels | Unlabelled | None]
    """Takes the recording's path, a way to open it, and the site's words."""
