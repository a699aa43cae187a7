import sys
from importlib.util import find_spec
from types import SimpleNamespace

import pytest

from jobs.command import parse
from tests.servers import CHECKOUT, run


@pytest.fixture(autouse=True)
def no_ray(monkeypatch, tmp_path):
    """Reaching for Ray would fail with another message."""
    monkeypatch.setattr("ray.is_initialized", lambda: pytest.fail("Ray was wanted"))
    monkeypatch.chdir(tmp_path)


def refusal(result):
    status, output, error = result
    assert status == 1, error
    assert output == ""
    assert error.count("\n") == 1, error
    return error


def test_help_loads_nothing_heavy():
    heavy = "{'numpy', 'torch', 'ray', 'mlflow', 'pyarrow', 'pydantic'}"
    code = (
        f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules)))\n"
        "from jobs.command import run_ictal; run_ictal(['--help'])"
    )
    output = run(sys.executable, "-c", code).stdout
    assert "not a medical" in output
    assert output.endswith("set()\n")


def test_no_job_is_named_like_a_package():
    names = [file.stem for file in (CHECKOUT / "jobs").glob("[a-z]*.py")]
    assert [name for name in names if find_spec(name)] == []


@pytest.mark.parametrize(
    "arguments", [["score"], ["score", "a", "--out", "b", "--chunk-s", "0"], ["scroe"]]
)
def test_wrong_usage_exits_with_2(ictal, arguments):
    assert ictal(*arguments)[0] == 2


def test_errors_of_the_whole_run_are_one_line_each(ictal, simulated, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "file").touch()
    for arguments, message in [
        (["nowhere", "--out", "o"], "does not exist"),
        (["empty", "--out", "o"], "found no .edf or .bdf"),
        (["file", "--out", "o"], "is not a recording"),
        ([simulated, "--out", "o", "--model", "cnnvit"], "did you mean 'cnn-vit'"),
        ([simulated, "--out", simulated / "o"], "lies in the archive"),
        ([simulated, "--out", "file"], "a file stands where a folder is needed"),
    ]:
        assert message in refusal(ictal("score", *arguments))
    assert not (tmp_path / "o").exists()


def test_s3_errors_are_one_line_each(ictal, bucket, simulated, monkeypatch):
    assert "found no .edf" in refusal(ictal("score", f"{bucket.url}/none", "--out", "o"))
    assert "check the" in refusal(ictal("score", "s3://no-such-bucket/x", "--out", "o"))
    assert "check the" in refusal(ictal("score", simulated, "--out", "s3://no-such-bucket/x"))
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    for archive, out in [(bucket.url, "o"), (f"{bucket.url}/x.edf", "o"), (simulated, bucket.url)]:
        assert "refused the credentials" in refusal(ictal("score", archive, "--out", out))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "someoneelse")
    assert "refused the credentials" in refusal(ictal("score", bucket.url, "--out", "o"))
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    assert "no S3 credentials" in refusal(ictal("score", bucket.url, "--out", "o"))


def test_a_flag_beats_the_environment_which_beats_the_file(ictal, tmp_path, monkeypatch):
    settings = tmp_path / "ictal.toml"
    settings.write_text('archive = "top"\nout = "o"\nrecipe = "unused"\nmax_failed = 1\n')
    assert "/top:" in refusal(ictal("score"))
    settings.write_text('archive = "top"\nout = "o"\n[score]\narchive = "table"\n', "utf-8-sig")
    assert "/table:" in refusal(ictal("score"))
    monkeypatch.setenv("ICTAL_ARCHIVE", "variable")
    assert "/variable:" in refusal(ictal("score"))
    assert "/flag:" in refusal(ictal("score", "flag"))


def test_a_misspelt_setting_is_refused(ictal, tmp_path):
    (tmp_path / "ictal.toml").write_text('modle = "x"')
    assert "unknown setting 'modle'" in refusal(ictal("score", "a", "--out", "o"))


def test_the_flags_of_one_group_may_come_from_different_sources(tmp_path, monkeypatch):
    (tmp_path / "ictal.toml").write_text('people = "a, b"\n[train]\ntest_people = "file"\n')
    monkeypatch.setenv("ICTAL_VALIDATION_PEOPLE", "variable")
    _, bound = parse(["train", "eeg", "--out", "o", "--test-people", "flag"])
    people = bound.arguments["split"].to_people()
    assert people.only == ("a", "b")
    assert people.validation == ("variable",)
    assert people.test == ("flag",)


def test_a_flag_that_is_named_like_a_python_keyword_is_a_setting_too(tmp_path, monkeypatch):
    (tmp_path / "ictal.toml").write_text('[review]\nimport = "file.csv"')
    assert parse(["review", "results"])[1].arguments["import_"] == "file.csv"
    monkeypatch.setenv("ICTAL_IMPORT", "variable.csv")
    assert parse(["review", "results"])[1].arguments["import_"] == "variable.csv"


def test_the_name_of_a_group_of_flags_is_no_setting(ictal, tmp_path):
    (tmp_path / "ictal.toml").write_text('reading = "x"')
    assert "unknown setting 'reading'" in refusal(ictal("score", "a", "--out", "o"))


def test_a_seed_gives_the_same_simulated_archive(ictal, tmp_path):
    def simulate(name, seed):
        flags = ["--people", 2, "--duration-s", 20, "--seed", seed]
        assert "4 simulated recordings" in ictal("simulate", name, *flags)[1]
        return [file.read_bytes() for file in sorted((tmp_path / name).rglob("*_e*"))]

    first = simulate("a", 1)
    assert simulate("b", 1) == first
    assert simulate("c", 2) != first
    assert "already holds other files" in refusal(ictal("simulate", "a"))


@pytest.mark.slow
def test_one_file_outside_a_cluster_is_scored_without_ray(ictal, simulated, monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("Ray was started"))
    status, output, _ = ictal("score", next(simulated.rglob("*.edf")), "--out", "o")
    assert status == 0
    assert "1 scored" in output


def test_windows_is_told_to_use_wsl(ictal, monkeypatch):
    monkeypatch.setattr("jobs.command.sys", SimpleNamespace(platform="win32", exit=sys.exit))
    status, _, error = ictal("score", "eeg", "--out", "out")
    assert status == 1
    assert "WSL" in error


def test_evaluate_reads_its_reference_from_the_file_and_can_do_without(tmp_path):
    (tmp_path / "ictal.toml").write_text('[evaluate]\nreference = "eeg"\npart = "dev"')
    reference = parse(["evaluate", "results"])[1].arguments["reference"]
    assert reference.reference == "eeg"
    assert reference.part == "dev"
    (tmp_path / "ictal.toml").write_text('seizure_words = "Anfall"')
    assert parse(["evaluate", "results"])[1].arguments["reference"].reference == ""
