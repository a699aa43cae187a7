"""Reading a corpus to learn from, and saying what is left out of it."""

import logging

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from eeg.plurals import counted
from pipelines.archive.corpus import Corpus, read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Listing
from pipelines.common.warnings import log_first_warnings

log = logging.getLogger(__name__)

_WARNINGS_SHOWN = 3


def read_training_corpus(
    listing: Listing, features: FeatureSettings | None, labelling: Labelling
) -> Corpus:
    """Read the labelled recordings that suit `features`, and warn about all the others."""
    corpus = read_corpus(listing, features, labelling)
    if not corpus.recordings and corpus.unlabelled:
        raise IctalError(
            f"no recording in {corpus.archive.root} has labels; give a table with --labels, "
            "and see what is understood with `ictal inspect`"
        )
    if not corpus.recordings:
        first = corpus.rejected[0]
        raise IctalError(f"no recording suits the recipe; {first.file.path}: {first.reason}")
    if corpus.unlabelled:
        log.warning(
            "left out %s without labels, such as %s",
            counted(len(corpus.unlabelled), "recording"),
            corpus.unlabelled[0],
        )
    if corpus.rejected:
        first = corpus.rejected[0]
        log.warning(
            "%s left out, such as %s: %s",
            counted(len(corpus.rejected), "recording is", "recordings are"),
            first.file.path,
            first.reason,
        )
    for item in corpus.left_out:
        log.warning("left out: %s", item)
    rest = "`ictal inspect` shows all %d warnings about labels"
    log_first_warnings(corpus.warnings, _WARNINGS_SHOWN, rest)
    return corpus
