import pytest

from eeg.bids import BidsName, SidecarIndex, parse_name

RECORDING = "set/sub-01/eeg/sub-01_task-rest_run-1_eeg.edf"


def test_a_name_is_split_into_entities_suffix_and_extension():
    name = parse_name("a/sub-01_task-rest_EEG.edf.gz")
    assert name == BidsName({"sub": "01", "task": "rest"}, "eeg", ".edf.gz")


@pytest.mark.parametrize("path", ["chb01_03.edf", "night one.edf", "sub-01_.edf"])
def test_other_names_are_not_taken_for_bids(path):
    assert parse_name(path) is None


def test_the_nearest_and_most_specific_sidecar_applies():
    nearest_first = [
        "set/sub-01/eeg/sub-01_task-rest_run-1_channels.tsv",
        "set/sub-01/eeg/sub-01_task-rest_channels.tsv",
        "set/sub-01/sub-01_channels.tsv",
        "set/task-rest_channels.tsv",
        "channels.tsv",
    ]
    for first, expected in enumerate(nearest_first):
        assert SidecarIndex(nearest_first[first:], "channels").find(RECORDING) == expected


@pytest.mark.parametrize(
    "sidecar",
    [
        "set/sub-01/eeg/sub-01_task-rest_run-2_channels.tsv",
        "set/sub-01/eeg/sub-01_task-rest_acq-x_channels.tsv",
        "set/sub-02/task-rest_channels.tsv",
        "set/task-rest_events.tsv",
        "set/mychannels.tsv",
    ],
)
def test_a_sidecar_of_something_else_does_not_apply(sidecar):
    assert SidecarIndex([sidecar], "channels").find(RECORDING) is None
