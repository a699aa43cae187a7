"""Tell routine marks from those that are not understood, and find any that may be a seizure's.

Nothing here makes a label. A mark that is in none of these lists is quoted in a warning.
"""

import re

from eeg.labels.words import SiteWords, plain_words, without_numbers

# A routine mark has one of these words, and no others but `_ROUTINE_DETAILS`. Buttons, events and
# movements are left out on purpose, since they are how a ward marks a seizure.
_ROUTINE_SUBJECTS = {
    "eye", "eyes", "eo", "ec", "blink", "blinks", "blinking", "photic", "ips", "hz",
    "hyperventilation", "hv", "hvt", "montage", "impedance", "impedances", "impd", "calibration",
    "cal", "biocal", "gain", "filter", "filters", "sensitivity", "electrode", "electrodes",
    "sleep", "asleep", "stage", "rem", "nrem", "wake", "awake", "drowsy", "drowsiness", "spindle",
    "spindles", "lights", "recording", "rec", "video", "segment", "boundary", "acq", "artefact",
    "artefacts", "artifact", "artifacts", "stimulus", "rest", "baseline", "eating", "talking",
    "reading", "interictal",
}  # fmt: skip
_ROUTINE_DETAILS = {
    "open", "opened", "close", "closed", "shut", "on", "off", "start", "starts", "started",
    "begin", "begins", "onset", "end", "ends", "ended", "stop", "stops", "stopped", "offset",
    "pause", "paused", "resume", "resumed", "check", "test", "change", "changed", "new", "bad",
    "skip", "edge", "post", "stim", "stimulation", "eeg", "ecg", "emg", "muscle", "movement",
    "spike", "spikes", "of", "the", "min", "sec", "s", "w", "n", "r", "?",
}  # fmt: skip
# Recorders follow these words with names of their own.
_SETTING = re.compile(r"(montage|impedances?)\b")
_BLANK = {"", "n a"}

_SEIZURE_STEMS = (
    "seiz", "siez", "convuls", "epilepticus", "clonic", "anfall", "krampf", "konvuls", "aanval",
    "insult", "crise", "crisi", "criza", "napad", "záchvat", "kohtaus", "nöbet", "roham", "kejang",
    "приступ", "припад", "судорог", "напад", "κρίση", "発作", "发作", "發作", "痙攣", "抽搐",
    "발작", "경련", "نوبة", "تشنج", "התקף", "פרכוס",
)  # fmt: skip
_SEIZURE_LIKE = re.compile(
    "|".join(plain_words(stem) for stem in _SEIZURE_STEMS)
    + r"|(?<!inter)(?<!inter )i[ck]tal|\b(sz(on|off|start|stop|end)\w*|sz|aura|gtc|eec|ueo)\b"
)
# Such as `onset`, `EEG offset` and `clinical end`, which leave the seizure itself unnamed.
_BARE_LIMIT = re.compile(
    r"(eeg |clinical |electrographic |electrical )?(on|off)set"
    r"|(clinical|electrographic|electrical) (start|end|stop)"
)


def is_from_detector(text: str) -> bool:
    """Tell whether a program made the mark, as Persyst's `@SeizureDetected` says of itself."""
    return text.lstrip().startswith("@")


def is_harmless(text: str, words: SiteWords) -> bool:
    """Tell whether a mark is routine, or has a word that the site lists as no seizure."""
    translated = without_numbers(words.translate(text))
    if _resembles_seizure(translated):
        return False
    if plain_words(text) in _BLANK or _SETTING.match(translated):
        return True
    found = set(translated.split())
    if "other" in found and "other" not in plain_words(text).split():
        return True
    subjects = found & _ROUTINE_SUBJECTS
    return bool(subjects) and found - subjects <= _ROUTINE_DETAILS


def may_be_seizure(text: str, words: SiteWords) -> bool:
    """Tell whether a mark that was not understood looks like a seizure's, or has a listed word."""
    translated = words.translate(text)
    return translated != plain_words(text) or _resembles_seizure(without_numbers(translated))


def _resembles_seizure(plain: str) -> bool:
    return bool(_SEIZURE_LIKE.search(plain) or _BARE_LIMIT.fullmatch(plain))
