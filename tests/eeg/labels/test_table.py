from datetime import datetime

import pytest

from eeg.errors import IctalError
from eeg.labels.base import Timing, Unlabelled
from eeg.labels.table import match_rows, read_rows
from eeg.labels.words import SiteWords
from tests.label_files import spans

HEAD = "path,onset,duration,person\n"
PLAIN = HEAD + "ward/réveil.edf,75.5,30,Zoë\nward/calm.edf,none,,P2\n"
RECORDINGS = dict.fromkeys(
    ["ward/réveil.edf", "ward/calm.edf", "a/night.edf", "b/night.edf"],
    Timing(datetime(2020, 1, 1, 23, 20), 2450),
)


def read(content):
    data = content.encode() if isinstance(content, str) else content
    return match_rows(read_rows(data), RECORDINGS, "/data/eeg")


ENCODINGS = [PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")]
SEPARATORS = [PLAIN.replace(",", separator) for separator in (";", "\t", "|", " , ")]
LINE_ENDS = [PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,\n", ",,\n")]
TIMES = [
    PLAIN.replace("75.5", time) for time in ('"75,5"', "00:01:15.5", "12:01:15.5 AM", "75.5 s")
]
FOLDERS = [
    PLAIN.replace("ward/", folder) for folder in ("", "./ward/", "D:\\EEG\\ward\\", "eeg/ward/")
]


@pytest.mark.parametrize(
    "content",
    [
        *ENCODINGS,
        *SEPARATORS,
        *LINE_ENDS,
        *TIMES,
        *FOLDERS,
        PLAIN.replace(",", ";").replace("75.5", "75,5"),
        PLAIN.replace("75.5", "\uff17\uff15.\uff15"),
        PLAIN.upper(),
        'Seizures, "ward 3\nsep=,\n\n' + PLAIN + "Total,,30\n",
        PLAIN + HEAD + ",,-,\n```\n",
        PLAIN.replace(HEAD, "File Name,Seizure onset (s),Duration [sec],Patient ID\n"),
        PLAIN.replace("duration", "endTime").replace("30", "105.5"),
        PLAIN.replace("duration", "duration_min").replace("30", "0.5"),
        PLAIN.replace(HEAD, HEAD + ",(s),(min),\n").replace("30", "0.5"),
        PLAIN.replace("onset", "onset (mm:ss)").replace("75.5", "1:15.5"),
        PLAIN.replace("onset", "onset_clock").replace("75.5", "23:21:15.5"),
        PLAIN.replace(".edf", ""),
        PLAIN.replace("é", "e\u0301"),
    ],
)
def test_however_it_is_saved_the_table_says_the_same(content):
    table = read(content)
    seizures = {path: spans(labels.seizures) for path, labels in table.labels.items()}
    assert seizures == {"ward/réveil.edf": [(75.5, 105.5)], "ward/calm.edf": []}
    for labels in table.labels.values():
        assert labels.warnings == ()
    assert [person.lower() for person in table.people.values()] == ["zoë", "p2"]
    assert not table.absent


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        (HEAD, "no rows"),
        (b"PK\x03\x04", "workbook"),
        ("path,onset\ncalm,1", "no column for duration or end"),
        ("path,onset,onset,end\ncalm,1,2,3", "could be the onset"),
        (HEAD + "calm,12,5,30,P1", "line 2: it has 5 cells"),
        (HEAD + 'calm,1,2,"P1\ncalm,5,2,P1\n', "line 2 opens a quote"),
        (HEAD + 'calm,"1,250",30,P1', "line 2: '1,250' could be either"),
        ("path;onset;duration\ncalm;1.250;30", "could be either"),
        (HEAD + "calm,10:30,30,P1", "hours and minutes, or minutes and seconds"),
        (HEAD + "calm,-4,30,P1", "not a time"),
        (HEAD + "calm,0,,P1", "needs an onset, and a duration"),
        (HEAD + "calm,5,0,P1", "not after its onset"),
        (HEAD + "calm,5,5,P1\n\n,50,5,P1", "line 4: it has no path"),
        (HEAD + "calm,5,5,P1\ncalm,50,5,P2", "different people"),
        (HEAD + "calm,5,5,P1\ncalm,none,,P1", "but other rows do"),
        (HEAD + "night.edf,5,5,P1", "could be a/night.edf or b/night.edf"),
        (HEAD + "calm,23:40:00,5,P1", "fits as a time of day"),
        ("path,onset,duration,end\ncalm,10,5,60", "correct one of them"),
        ("path,onset,end,event\ncalm,10,20,artefact", "its events are 'artefact'"),
        ("Datei;Beginn;Ende\ncalm;1;2", "line 1 has 'Datei', 'Beginn', 'Ende'"),
        ("calm,1,2", "3 cells of data, and no headings"),
        ("path,start,end,start,end\ncalm,1,2,3,4", "number them"),
        ("path,start,end,start 2,end 2\ncalm,1,2,3,", "has only 'start 2'"),
        ("path,start,end,,\ncalm,1,2,3,4", "columns 4, 5 hold numbers but have no heading"),
        ("path,seizures,start,end\ncalm,2,,", "counts 2 seizures but has no times"),
        ("path,onset,duration,event\ncalm,12,5,30,seizure", "it has 5 cells"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(content, cause):
    with pytest.raises(IctalError, match=cause):
        read(content)


@pytest.mark.parametrize(("other", "onset_s"), [("30,5", 1250), ("30.5", 1.25)])
def test_another_cell_settles_what_a_point_means(other, onset_s):
    seizure = read(f"path;onset;duration\ncalm;1.250;{other}").labels["ward/calm.edf"].seizures[0]
    assert seizure.onset_s == onset_s
    assert seizure.duration_s == 30.5


def test_times_of_day_run_over_midnight():
    table = read("path,onset_clock,end_clock\ncalm,23:59:50,00:00:20\ncalm,00:00:30,00:00:40")
    assert spans(table.labels["ward/calm.edf"].seizures) == [(2390, 2420), (2430, 2440)]


def test_a_time_that_also_fits_as_a_time_of_day_gives_a_warning():
    labels = read(HEAD + "calm,00:00:30,5,P1").labels["ward/calm.edf"]
    assert spans(labels.seizures) == [(30, 35)]
    assert "onset_clock" in labels.warnings[0]


def test_a_row_without_times_is_seizure_free_but_not_silently():
    labels = read(HEAD + "calm,,,P1").labels["ward/calm.edf"]
    assert labels.seizures == ()
    assert "seizure-free" in labels.warnings[0]


def test_letter_case_does_not_make_two_people_of_one():
    assert set(read(HEAD + "a/night,1,2,P1\nb/night,1,2,p1").people.values()) == {"P1"}


def test_the_same_name_in_another_folder_is_another_file():
    table = read(HEAD + "c/calm.edf,1,2,P1")
    assert table.labels == {}
    assert [row.line for row in table.absent] == [2]


@pytest.mark.parametrize(
    "headings",
    [
        "start,end,start 2,end 2",
        "Sz1 onset,Sz1 end,Sz2 onset,Sz2 end",
        "first seizure start,first seizure end,Second seizure start,2nd seizure end",
        "start,end,,",
        "start,end,Unnamed: 4,Unnamed: 5",
        "start,end",
    ],
)
def test_a_wide_table_gives_every_seizure_of_a_row(headings):
    rows = "a/night,2,60,80,100,120\nb/night,1,5,9,,\ncalm,0.0,,,,\n"
    labels = read(f"file,number of seizures,{headings}\n{rows}").labels
    assert spans(labels["a/night.edf"].seizures) == [(60, 80), (100, 120)]
    assert spans(labels["b/night.edf"].seizures) == [(5, 9)]
    assert labels["ward/calm.edf"].seizures == ()
    assert not any(each.warnings for each in labels.values())


def test_a_rows_one_event_holds_for_all_its_times():
    table = read("file,type,start,end,start 2,end 2\ncalm,seizure,1,2,3,4\ncalm,blink,5,6,7,8")
    assert spans(table.labels["ward/calm.edf"].seizures) == [(1, 2), (3, 4)]


def test_a_24_hour_clock_is_not_a_further_seizure():
    table = read("file,onset,end,Start (24 h)\ncalm,1,2,23:20:01")
    assert spans(table.labels["ward/calm.edf"].seizures) == [(1, 2)]


def test_fewer_seizures_than_the_table_counts_give_a_warning():
    labels = read("file,seizures,start,end,next,until\ncalm,2,1,2,3,4").labels["ward/calm.edf"]
    assert "counts 2 seizures, but gives the times of 1" in labels.warnings[0]


def test_other_events_neither_spoil_the_table_nor_prove_a_recording_seizure_free():
    rows = "calm,5,5,seizure\ncalm,-1,?,Tee\n,,,lights off\na/night,1,2,Anfall\nb/night,1,2,blink"
    table = read("path,onset,duration,type\n" + rows)
    assert list(table.labels) == ["ward/calm.edf"]
    assert table.labels["ward/calm.edf"].unknown_marks == ("Tee",)
    assert table.unlabelled["a/night.edf"] == Unlabelled(("Anfall",), may_be_seizures=True)
    assert table.unlabelled["b/night.edf"] == Unlabelled(())


def test_the_type_may_be_in_a_sites_own_words():
    rows = read_rows(b"path,onset,end,type\ncalm,1,2,Anfall", SiteWords(seizure=("Anfall",)))
    assert spans([rows[0].seizure]) == [(1, 2)]
