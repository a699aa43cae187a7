"""Every label format. A recording takes its labels from the first that has any for it."""

from eeg.labels import bids_events, bonn, chbmit, edf_plus, seizeit, siena, tusz
from eeg.labels.base import Embedded, SharedList, Sidecar

FORMATS: tuple[Sidecar | SharedList | Embedded, ...] = (
    Sidecar("SzCORE/BIDS", "_events.tsv", bids_events.parse_labels, inherited=True),
    Sidecar("TUSZ .csv_bi", ".csv_bi", tusz.parse_csv),
    Sidecar("TUSZ .tse_bi", ".tse_bi", tusz.parse_tse),
    Sidecar("TUSZ .tse", ".tse", tusz.parse_tse),
    Sidecar("TUSZ .csv", ".csv", tusz.parse_any_csv, common_suffix=True),
    Sidecar("SeizeIT1", "_a1.tsv", seizeit.parse_labels),
    SharedList("CHB-MIT summary", chbmit.FILE_NAME, chbmit.parse_summary),
    SharedList("Siena list", siena.FILE_NAME, siena.parse_list),
    Embedded("Bonn", bonn.read_labels),
    Embedded("EDF+ annotations", edf_plus.read_labels),
)
