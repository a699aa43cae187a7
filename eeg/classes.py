"""The classes that a window or a second is labelled with, in the order of a network's outputs."""

BACKGROUND = 0  # with three classes, the background of healthy people only
SEIZURE = 1
INTERICTAL = 2  # with three classes, the background of people with epilepsy
