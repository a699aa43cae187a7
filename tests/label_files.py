"""Invented label files in each corpus's format, and small archives to put them in."""

from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.storage.location import Location
from tests.edf_files import edf_bytes, scalp_channels, time_keeping

CSV_HEAD = "# version = csv_v1.0.0\n# duration = 100.00 secs\n#\n"
CSV_HEAD += "channel,start_time,stop_time,label,confidence\n"
CSV_BI = CSV_HEAD + "TERM,10.2500,30.7500,seiz,1.0000\n"
TSE = "version = tse_v1.0.0\n\n0.0 20.0 bckg 1.0\n20.0 45.5 gnsz 1.0\n45.5 100.0 bckg 1.0\n"
TSV = "onset\tduration\teventType\trecordingDuration\n5.00\t10.00\tsz\t100.00\n"
SEIZEIT = "# Subject: P1\n \n\n60\t75\tFIA\tHem:R, Orig:Temp\n"
TABLE = "path,onset,duration,person\na.edf,12.5,30,P1\nb.edf,none,,P2\n"


def summary(files):
    """Format a CHB-MIT summary of {name: [(start, end)]}."""
    text = "Data Sampling Rate: 256 Hz\n\n"
    for name, times in files.items():
        text += f"File Name: {name}\nFile Start Time: 23:30:00\nFile End Time: 24:30:00\n"
        text += f"Number of Seizures in File: {len(times)}\n"
        for number, (start, end) in enumerate(times, start=1):
            text += f"Seizure {number} Start Time: {start} seconds\n"
            text += f"Seizure {number} End Time:  {end} seconds\n"
    return text


def siena_block(name, registered, onset, end):
    """Format one seizure of a Siena list, with the real lists' uneven spacing."""
    return (
        f"Seizure n 1 (in sleep):\r\nFile name: {name} \nRegistration start time:  {registered}\n"
        f"Registration end time: 23.59.00\nSeizure start time: {onset} \nSeizure end time:{end}\n\n"
    )


def recording(annotations=None, **fields):
    """Build an EDF of 100 s of scalp EEG. `annotations` are (onset, duration or None, text)."""
    signals = []
    if annotations is not None:
        signals = [time_keeping(range(0, 100, 10))]
        for onset, duration, text in annotations:
            timestamp = f"+{onset}\x15{duration}" if duration else f"+{onset}"
            signals[0][0] += f"{timestamp}\x14{text}\x14\0".encode()
    return edf_bytes(_CHANNELS, record_s=10, annotations=signals, **fields)


def write(folder, files):
    """Write {path: text or bytes} into `folder`. None stands for a plain recording."""
    for path, content in files.items():
        if content is None:
            content = _PLAIN
        elif isinstance(content, str):
            content = content.encode()
        file = folder / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    return folder


def corpus_at(place, labels=None, unlabelled="skip", features=None):
    labelling = Labelling.parse(labels and str(labels), unlabelled)
    return read_corpus(list_archive(Location.parse(str(place))), features, labelling)


def spans(seizures):
    """Return each seizure as (onset_s, end_s)."""
    return [(event.onset_s, event.end_s) for event in seizures]


def seizures_by_path(corpus):
    return {item.recording.file.path: spans(item.seizures) for item in corpus.recordings}


_CHANNELS = scalp_channels(count=3200)
_PLAIN = recording()
