"""Errors whose message is written for the user: one line, with the cause and the remedy."""


class IctalError(Exception):
    """Something that the user can put right. Commands print it without a traceback."""


class DamagedRecordingError(IctalError):
    """The file is not a readable EDF or BDF recording."""


class UnusableRecordingError(IctalError):
    """The file is readable, but holds no scalp EEG that the model can use."""


class NoScalpEegError(UnusableRecordingError):
    """The file is known to hold something else, so its hours and seizures count in no total."""
