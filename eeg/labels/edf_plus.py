"""Read the seizures annotated inside an EDF+ or BDF+ recording."""

from collections.abc import Callable

from eeg.edf import ByteSource, read_annotations, read_header
from eeg.errors import DamagedRecordingError
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.marks import labels_from_marks
from eeg.labels.words import NO_WORDS, SiteWords


def read_labels(
    path: str, open_source: Callable[[], ByteSource], words: SiteWords = NO_WORDS
) -> Labels | Unlabelled | None:
    """Read the annotated seizures; None if the file is damaged or has only routine marks.

    Nearly every EDF+ file has annotations, so having none of a seizure proves nothing.
    """
    try:
        source = open_source()
        header = read_header(source)
    except DamagedRecordingError:
        return None
    if not header.signals:
        return None
    return labels_from_marks(read_annotations(source, header), words)
