"""Reading a corpus to learn from, and saying what is left out of it."""

import logging

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from pipelines.archive.corpus import Corpus, read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Listing
from pipelines.common.warnings import log_first_warnings

log = logging.getLogger(__name__)

_WARNINGS_SHOWN = 3


def read_training_corpus(
    listing: Listing, features: FeatureSettings | None, labelling: Labelling
) -> Corpus:
    corpus = read_corpus(listing, features, labelling)
    if not corpus.recordings:
        raise IctalError(
            f"no recording in {corpus.archive.root} has labels; give a table with --labels, "
            "and see what is understood with `ictal inspect`"
            if corpus.unlabelled
            else f"no recording suits the recipe; {corpus.rejected[0].file.path}: "
            f"{corpus.rejected[0].reason}"
        )
    if corpus.unlabelled:
        count, first = len(corpus.unlabelled), corpus.unlabelled[0]
        log.warning("%d recordings have no labels and are left out, such as %s", count, first)
    if corpus.rejected:
        count, item = len(corpus.rejected), corpus.rejected[0]
        log.warning(
            "%d recordings are left out, such as %s: %s", count, item.file.path, item.reason
        )
    rest = "`ictal inspect` shows all %d warnings about labels"
    log_first_warnings(corpus.warnings, _WARNINGS_SHOWN, rest)
    return corpus
