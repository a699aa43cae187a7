import json

import pytest

from tests.edf_files import edf_bytes, scalp_channels
from tests.label_files import recording, summary, write


@pytest.fixture
def archive(tmp_path):
    named = {"patient": "MRN77 F 01-JAN-1970 Jane_Doe", "recording": "Startdate X Dr_Who X X"}
    listed = {"chb01_01.edf": [(10, 40)], "chb01_02.edf": [(1, 3)], "chb01_03.edf": [(5, 6)]}
    files = {
        "chb01/chb01-summary.txt": summary(listed),
        "chb01/chb01_01.edf": recording(**named),
        "chb01/chb01_02.edf": edf_bytes(scalp_channels(names=["Ch1"]), **named),
        "chb01/chb01_03.edf": recording(**named)[:300],
        "chb02/chb02_01.edf": recording([(3, None, "Jane_Doe: seizure?")], **named),
    }
    return write(tmp_path, files)


def test_json_counts_everything_and_gives_the_status_of_each_file(ictal, archive):
    status, output, _ = ictal("inspect", archive, "--json")
    found = json.loads(output)
    assert status == 0
    assert found["total"] == {
        "people": 2,
        "recordings": 4,
        "hours": pytest.approx(210 / 3600, abs=1e-6),
        "seizures": 3,
        "seizure_s": 33,
        "unlabelled": 1,
        "unusable": 2,
        "no_scalp_eeg": 0,
    }
    assert found["rates_hz"] == {"32": 2, "64": 1}
    assert found["montages"] == {"referential": 2}
    assert [file["status"] for file in found["files"]] == ["usable", "skipped", "failed", "usable"]
    assert found["files"][0]["seizures"] == [{"onset_s": 10, "duration_s": 30}]


def test_the_table_has_a_row_for_each_person_and_the_reasons_follow(ictal, archive):
    _, output, _ = ictal("inspect", archive, "--recipe", "cnn-vit")
    rows = [line.split() for line in output.splitlines()]
    assert ["chb01", "3", "0.03", "3", "33", "0", "2"] in rows
    assert ["chb02", "1", "0.03", "?", "?", "1", "0"] in rows
    assert "chb01_02.edf: skipped: found 0 of 18 electrode pairs" in output
    assert "chb01_03.edf: failed: the file ends inside its header" in output


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_no_header_is_printed_and_marks_are_quoted_only_as_warnings(ictal, archive, flags):
    status, output, errors = ictal("inspect", archive, *flags)
    assert status == 0
    assert not any(word in output + errors for word in ("MRN77", "1970", "Dr_Who"))
    assert "Jane" not in output
    assert "'Jane_Doe: seizure?' (1)" in errors


def test_a_model_and_a_recipe_together_are_wrong_usage(ictal, archive):
    assert ictal("inspect", archive, "--model", "cnn-vit", "--recipe", "cnn-vit")[0] == 2
