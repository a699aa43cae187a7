"""Chooses the windows to learn from, using labels and headers but reading no signal."""

from models.sampling.candidates import CONSECUTIVE_WINDOWS
from models.sampling.settings import Sampling
from models.sampling.timeline import WINDOW, Timeline, Windows, second_labels

__all__ = ["CONSECUTIVE_WINDOWS", "WINDOW", "Sampling", "Timeline", "Windows", "second_labels"]
