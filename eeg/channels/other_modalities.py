"""Tells a file of ECG, EMG, movement or the like from scalp EEG, by its name or its signals.

Signals of unknown names may be scalp EEG that lacks aliases, so they decide nothing.
"""

import re
from collections.abc import Mapping

from eeg.bids import parse_name
from eeg.channels.montage import ANNOTATIONS_ONLY, abridge, header_leads
from eeg.edf import Header
from eeg.errors import NoScalpEegError

_BIDS_SUFFIXES = {
    "acc": "movement",
    "ecg": "ECG",
    "ekg": "ECG",
    "emg": "EMG",
    "eog": "EOG",
    "eyetrack": "eye tracking",
    "meg": "MEG",
    "motion": "movement",
    "mov": "movement",
    "nirs": "NIRS",
    "physio": "physiological signals",
    "ppg": "pulse",
    "resp": "breathing",
    "stim": "a stimulus",
}
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(e[ckmo]g|acc(el[a-z]*)?|gyro?|mov|resp[a-z]*|(air)?flow|thora?x?|abdo?(men)?|"
    r"s[ap]o2|pleth|ppg|pulse|hr|eda|temp|snore|position|status|trigger|marker)[lrxyz]?(?![a-z])",
    re.IGNORECASE,
)


def other_modality_reason(path: str) -> str:
    """Return why a BIDS file such as `sub-01_ecg.edf` is skipped, or "" for any other name."""
    name = parse_name(path)
    if name is None or "sub" not in name.entities or name.suffix not in _BIDS_SUFFIXES:
        return ""
    return (
        f"no scalp EEG: the BIDS suffix _{name.suffix} stands for {_BIDS_SUFFIXES[name.suffix]}; "
        "if this is scalp EEG, end its name with _eeg"
    )


def refuse_other_signals(header: Header, aliases: Mapping[str, str]) -> None:
    """Raise if the file has no signals, or only such as are named as something other than EEG."""
    if not header.signals:
        raise NoScalpEegError(ANNOTATIONS_ONLY)
    for signal in header.signals:
        if "eeg" in signal.label.lower() or not _OTHER_SIGNAL.search(signal.label):
            return
    if header_leads(header, aliases):
        return
    names = abridge([signal.name for signal in header.signals])
    raise NoScalpEegError(
        f"no scalp EEG: every signal is named as another kind ({names}); if this is scalp EEG "
        "under other names, give their 10-20 names with --aliases"
    )
