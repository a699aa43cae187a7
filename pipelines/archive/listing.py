"""Finds the recordings of an archive."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eeg.channels.aliases import Aliases, parse_aliases
from eeg.edf import ByteSource, FileSource, Header, read_header
from eeg.errors import IctalError
from eeg.labels.bonn import segment_name
from eeg.plurals import counted
from pipelines.archive.bonn import find_segments, may_hold_segments, open_segment
from pipelines.archive.channel_tables import attach_table, attach_tables, describe_channels
from pipelines.archive.driver_view import current_entry, require_same_file
from pipelines.archive.left_out import LeftOut, is_recording, sort_files
from pipelines.archive.other_formats import FORMATS, format_suffix
from pipelines.storage.location import Entry, Location
from pipelines.storage.user_tables import read_table

_MAX_ALIASES_BYTES = 2**20


@dataclass(frozen=True)
class Archive:
    """The folder that recordings' paths are relative to."""

    root: Location
    zips: tuple[Entry, ...] = ()  # those that hold Bonn segments, which appear as folders in paths
    aliases: Aliases = ()

    def source(self, file: Entry) -> ByteSource:
        """Return a reader of the file's bytes."""
        for stored in self.zips or (file,):
            require_same_file(self.root, stored)
        if segment_name(file.path):
            return open_segment(self.root, self.zips, file)
        location = self.root / file.path
        return FileSource(location.fs, location.path, file.size)

    def open(self, file: Entry) -> tuple[ByteSource, Header]:
        """Return a reader of the file's bytes, and its header with what its sidecar says."""
        source = self.source(file)
        return source, describe_channels(self.root, file, read_header(source))

    def current(self, file: Entry) -> Entry | None:
        """Return the file as it would be listed now, or None if it is gone."""
        if self.zips or not file.version:  # a member of a zip, or a link that leads nowhere
            return file
        current = current_entry(self.root, file)
        return replace(current, channel_table=file.channel_table) if current else None


@dataclass(frozen=True)
class Listing:
    """The files found in an archive."""

    archive: Archive
    recordings: tuple[Entry, ...]
    others: tuple[Entry, ...]  # labels may be among them
    whole: bool  # false for one file, which says nothing of the rest of its folder
    reserved: tuple[Entry, ...] = ()  # recordings that are left out, in BIDS's reserved folders
    copies: tuple[Entry, ...] = ()  # recordings that are left out, as second names of listed ones
    left_out: tuple[LeftOut, ...] = ()  # counts those, and the EEG in formats that are not read


def list_archive(
    location: Location, aliases: Location | None = None, include: Sequence[str] = ()
) -> Listing:
    """List a folder, a prefix or one file. Finding no recording is an error.

    A BIDS data set's reserved folders are left out, unless a pattern of `include` names them.
    """
    table = _read_aliases(aliases)  # first, as a listing may take minutes
    listing = _list_one_file(location)
    if listing is None:
        listing = _list_folder(location, include)
    return replace(listing, archive=replace(listing.archive, aliases=table))


def list_recording(location: Location, aliases: Location | None = None) -> tuple[Archive, Entry]:
    """Return one file, whatever its suffix, and its folder as the archive."""
    file = location.entry()
    if file is None:
        raise IctalError(f"{location} is not a file; give one EDF or BDF recording")
    archive = Archive(location.parent, aliases=_read_aliases(aliases))
    return archive, attach_table(archive.root, file)


def _read_aliases(table: Location | None) -> Aliases:
    if table is None:
        return ()
    data = read_table("--aliases", table, _MAX_ALIASES_BYTES)
    try:
        return parse_aliases(data)
    except IctalError as error:
        raise IctalError(f"cannot use {table}: {error}") from None


def _list_one_file(location: Location) -> Listing | None:
    """List `location` if it is a file, and otherwise return None."""
    is_edf = is_recording(location.name)
    other_suffix = format_suffix(location.name)
    # On S3 the question costs a request, so it is asked only of names that may be recordings.
    if not (is_edf or other_suffix or location.is_local or may_hold_segments(location.name)):
        return None
    file = location.entry()
    if file is None:
        return None
    if is_edf:
        file = attach_table(location.parent, file)
        return Listing(Archive(location.parent), recordings=(file,), others=(), whole=False)
    if bonn := _list_bonn(location.parent, [file], whole=False):
        return bonn
    if other_suffix:
        name, remedy = FORMATS[other_suffix]
        raise IctalError(f"{location} is not a recording that can be read ({name}); {remedy}")
    raise IctalError(f"{location} is not a recording; give an .edf or .bdf file, or a folder")


def _list_folder(location: Location, include: Sequence[str]) -> Listing:
    files = location.files()
    found = sort_files(location, files, include)
    if not found.recordings:
        # Only now, so that no text or zip file beside real recordings is ever opened.
        if bonn := _list_bonn(location, files, whole=True):
            return bonn
        remedy = "check the path, and that the storage is mounted"
        if found.left_out:
            remedy = "left out: " + ". ".join(map(str, found.left_out))
        others = counted(len(files), "other file")
        raise IctalError(f"found no .edf or .bdf file to read in {location} ({others}); {remedy}")
    return Listing(
        archive=Archive(location),
        recordings=attach_tables(location, found.recordings, found.others),
        others=found.others,
        whole=True,
        reserved=found.reserved,
        copies=found.copies,
        left_out=found.left_out,
    )


def _list_bonn(root: Location, files: list[Entry], *, whole: bool) -> Listing | None:
    segments, zips = find_segments(root, files)
    if not segments:
        return None
    return Listing(Archive(root, zips), recordings=segments, others=(), whole=whole)
