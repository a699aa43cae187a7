"""Scoring a recording and reading windows from Python. Heavy imports wait for the first call."""

import pickle
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal

from ictal._imports import own_packages_first

if TYPE_CHECKING:
    import numpy as np
    import pyarrow as pa
    import ray.data
    from numpy.typing import ArrayLike, NDArray

    from pipelines.archive.listing import Archive
    from pipelines.storage.location import Entry

_Path = str | PathLike[str]
_Sensitivity = Literal["low", "normal", "high"]


class IctalError(Exception):
    """The recording or the model cannot be used. The message has the cause and the remedy."""


@dataclass(frozen=True)
class Event:
    """A detected seizure, in seconds from the first sample."""

    onset_s: float
    duration_s: float
    confidence: float
    channels: tuple[str, ...]
    onset_channels: tuple[str, ...] = ()  # at most four pairs, where it starts
    side: Literal["left", "right", "both", "unclear"] = "unclear"


@dataclass(frozen=True, eq=False)
class Scores:
    """A probability for each recorded second, which starts at `time_s`, and the events in them."""

    time_s: "NDArray[np.float64]" = field(repr=False)
    probability: "NDArray[np.float32]" = field(repr=False)
    events: tuple[Event, ...]
    warnings: tuple[str, ...]  # what was assumed, masked or missing

    def to_annotations(self) -> Any:
        """The events as `mne.Annotations`, for `raw.set_annotations`."""
        import mne

        onsets_s = [event.onset_s for event in self.events]
        durations_s = [event.duration_s for event in self.events]
        return mne.Annotations(onsets_s, durations_s, "seizure")


def score_file(
    path: _Path,
    *,
    model: _Path | None = None,
    aliases: _Path | None = None,
    sensitivity: _Sensitivity = "normal",
) -> Scores:
    """Score an EDF or BDF file, local or s3://.

    `model` is a shipped name, a model folder or models:/NAME@alias, and `aliases` a table of your
    own channel names, both as for `ictal score`. `sensitivity` chooses one of the model's
    operating points.
    """
    with _internal_packages():
        from pipelines.archive.listing import list_recording
        from pipelines.storage.location import Location

        table = Location.parse(fspath(aliases)) if aliases else None
        archive, file = list_recording(Location.parse(fspath(path)), table)
        return _score(archive, file, model, sensitivity)


def score_array(
    signals_uv: "ArrayLike",
    rate_hz: float,
    channels: Sequence[str],
    *,
    model: _Path | None = None,
    sensitivity: _Sensitivity = "normal",
) -> Scores:
    """Score (channels, samples) in microvolts. `channels` names electrodes or pairs."""
    with _internal_packages():
        from pipelines.archive.in_memory import array_as_archive

        archive, file = array_as_archive(signals_uv, rate_hz, channels)
        return _score(archive, file, model, sensitivity)


def score_raw(
    raw: Any, *, model: _Path | None = None, sensitivity: _Sensitivity = "normal"
) -> Scores:
    """Score the EEG channels of an MNE `Raw` that are not marked bad."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    picks = [
        index
        for index, (name, kind) in enumerate(kinds)
        if kind == "eeg" and name not in raw.info["bads"]
    ]
    if not picks:
        raise IctalError("the Raw has no good channel of type eeg; see raw.set_channel_types")
    names = [raw.ch_names[index] for index in picks]
    signals_uv = raw.get_data(picks, units="uV")
    return score_array(signals_uv, raw.info["sfreq"], names, model=model, sensitivity=sensitivity)


def read_windows(
    archive: _Path,
    recipe: _Path = "ictal",
    *,
    overrides: Mapping[str, Any] | None = None,
    signal: bool = False,
    shuffle_seed: int | None = None,
    people: Collection[str] | None = None,
    part: Literal["train", "dev", "eval"] | None = None,
    exclude: Collection[str] = (),
    labels: _Path | None = None,
    unlabelled: Literal["skip", "keep", "seizure-free"] = "skip",
    seizure_words: Collection[str] = (),
    start_words: Collection[str] = (),
    end_words: Collection[str] = (),
    other_words: Collection[str] = (),
    damaged: Literal["error", "skip"] = "error",
    aliases: _Path | None = None,
    anonymous: bool = False,
) -> "ray.data.Dataset":
    """Return a lazy Ray Dataset with a row for each window of an archive, local or s3://.

    The columns are `path`, `person`, `start_s`, `pairs`, `features` and `mask`, and `label` where
    there are labels. The call reads headers and labels, and connects to Ray unless the program has.

    Args:
        archive: A folder, a prefix or one file.
        recipe: A shipped name or a YAML file, which defines the windows and their features.
        overrides: Other values for the recipe's keys, such as `{"features.step_s": 2}`.
        signal: Add the column `signal`, the filtered samples that the features are made from.
        shuffle_seed: Read stretches of all recordings in the random order of this seed.
        people: Read these people alone.
        part: Read this part of the corpus's own split alone.
        exclude: Leave out the files with these paths, which are relative to the archive.
        labels: A CSV or TSV of your own labels, as for `ictal train`.
        unlabelled: Leave out a recording without labels if others have some, keep it with the
            label -1, or take it as free of seizures.
        seizure_words: Your marks' own words for a seizure, as for `ictal train`.
        start_words: Their words for its start.
        end_words: Their words for its end.
        other_words: The words of marks that are no seizure.
        damaged: Refuse an archive with a damaged file, or leave that file out with a warning.
        aliases: A table of your own channel names, as for `ictal score`.
        anonymous: Read a public S3 archive without credentials.
    """
    with _internal_packages():
        from eeg.labels.words import SiteWords
        from models.recipe_files import change_recipe, load_recipe
        from pipelines.archive.listing import list_archive
        from pipelines.storage.location import Location
        from pipelines.windows.plan import plan_windows
        from pipelines.windows.selection import Selection, as_list

        changed_recipe = change_recipe(load_recipe(fspath(recipe)), overrides or {})
        words = SiteWords(
            seizure=as_list("seizure_words", seizure_words),
            start=as_list("start_words", start_words),
            end=as_list("end_words", end_words),
            other=as_list("other_words", other_words),
        )
        selection = Selection(
            labels=fspath(labels) if labels else None,
            unlabelled=unlabelled,
            damaged=damaged,
            people=people,
            part=part,
            exclude=exclude,
            words=words,
        )
        table = Location.parse(fspath(aliases)) if aliases else None
        listing = list_archive(Location.parse(fspath(archive), anonymous=anonymous), table)
        tasks, reader = plan_windows(
            listing, changed_recipe, selection, with_signal=signal, shuffle_seed=shuffle_seed
        )
        stage = ReadWindows(pickle.dumps(reader))
    # The stage runs as tasks, which use any free core, also on nodes that join later.
    windows: ray.data.Dataset = tasks.map_batches(stage, batch_size=None, batch_format="pyarrow")
    return windows


@dataclass(frozen=True)
class ReadWindows:
    """The stage of `read_windows`, under the name that Ray's dashboard and statistics show.

    Ray copies it between the program's processes, where a name such as `models` may be the user's.
    So our reader travels as bytes, and runs only while those names are ours.
    """

    pickled_reader: bytes = field(repr=False)  # it may hold S3 credentials

    def __call__(self, task: "pa.Table") -> Iterator["pa.Table"]:
        with _internal_packages():
            tables = pickle.loads(self.pickled_reader)(task)
        while True:
            # Ray may run the user's next stage in this process, between two tables.
            with _internal_packages():
                table = next(tables, None)
            if table is None:
                return
            yield table


@contextmanager
def _internal_packages() -> Iterator[None]:
    """Import from our own packages, and turn their errors into the public IctalError."""
    with own_packages_first():
        from eeg import errors

        try:
            yield
        except errors.IctalError as error:
            raise IctalError(str(error)) from None


def _score(
    archive: "Archive", file: "Entry", name: _Path | None, sensitivity: _Sensitivity
) -> Scores:
    import numpy as np

    from pipelines.registry.model_store import load_model
    from pipelines.scoring.single import score_recording

    model = load_model(fspath(name) if name else None).at_sensitivity(sensitivity)
    scored, events = score_recording(archive, file, model)
    return Scores(
        time_s=np.concatenate([series.time_s for series in scored.probabilities]),
        probability=np.concatenate([series.probability for series in scored.probabilities]),
        events=tuple(Event(**asdict(event)) for event in events),
        warnings=scored.recording.warnings,
    )
