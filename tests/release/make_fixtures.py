"""Write the folders that a release leaves behind, by running its command lines on simulated data.

Run it once for each release, from outside any checkout, with that release first on the path:

    git worktree add /tmp/release COMMIT
    cd /tmp
    PYTHONPATH=/tmp/release python CHECKOUT/tests/release/make_fixtures.py COMMIT
    PYTHONPATH=/tmp/release python CHECKOUT/tests/release/make_surface.py COMMIT

Both write into tests/release/COMMIT, where the tests find them. Never write an earlier release's
folder again with later code: users still hold what that release wrote.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import psutil
from safetensors.numpy import load_file

WORK = Path("/tmp/ictal-release")  # results record their archive's path, so it is a neutral one
ARCHIVE = WORK / "archive"
MTIME_NS = 1_700_000_000_000_000_000
FOLD_CHECKPOINT_INTERVAL_S = 5
TIMEOUT_S = 600

TINY = [
    "--recipe=cnn-vit",
    "--set=features.transform={name: cwt, rows: 16, low_hz: 2, high_hz: 32, pool: 64}",
    "--set=network={cnn_widths: [4, 4, 4], shortcut_width: 4, vit_width: 8, vit_heads: 2}",
    "--set=sampling={seizure_step_s: 2, background_ratio: 2}",
    "--set=optimiser.learning_rate=0.003",
    "--set=training.batch_size=16",
    # The recipe's own collar would make one event of each short recording.
    "--set=postprocessing={sum_s: 1, smooth_s: 3, collar_s: 1}",
]
SPACE = """\
format: 1
method: grid
recipe: cnn-vit
set: {training.seed: 1}
branches:
  decay:
    vary: {optimiser.weight_decay: [0.001, 0.01]}
"""

# The tests repeat these, each followed by the archive and, but for `simulate`, by --out.
COMMANDS = {
    "simulate": ["--people=5", "--recordings=1", "--duration-s=130", "--seizures=1", "--seed=0"],
    "train": [*TINY, "--epochs=3"],
    "crossval": [*TINY, "--epochs=12", "--folds=2"],
    "sweep": [*TINY, "--epochs=3", "--space=space.yaml"],
}


def main(commit):
    release = Path(__file__).parent / commit
    release.mkdir()
    WORK.mkdir()
    os.chdir(WORK)
    os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{WORK}/mlflow.db"
    # With one core, folds and trials run one after the other.
    os.environ["RAY_OVERRIDE_RESOURCES"] = '{"CPU": 1}'
    try:
        write_archive(release)
        write_finished_folders(release)
        write_answers(release)
        write_unfinished_training(release / "unfinished-train")
        write_unfinished_crossval(release / "unfinished-crossval")
        write_unfinished_sweep(release / "unfinished-sweep")
        shutil.copy("space.yaml", release)
        write_json(release / "commands.json", COMMANDS)
        drop_unlisted_checkpoints(release)
        write_epochs(release)
    finally:
        shutil.rmtree(WORK)


def write_archive(release):
    """Only its description is kept. The tests simulate it again."""
    ictal("simulate", ARCHIVE, *COMMANDS["simulate"])
    sizes = {}
    labels = {}
    for file in sorted(ARCHIVE.rglob("sub-*.*")):
        os.utime(file, ns=(MTIME_NS, MTIME_NS))
        path = file.relative_to(ARCHIVE).as_posix()
        if file.suffix == ".tsv":
            labels[path] = file.read_text()
        else:
            sizes[path] = file.stat().st_size
    write_json(release / "archive.json", {"mtime_ns": MTIME_NS, "sizes": sizes, "labels": labels})


def write_finished_folders(release):
    ictal("train", ARCHIVE, *TINY, "--epochs=20", "--out=model")
    ictal("score", ARCHIVE, "--model=model", "--out=results")
    ictal("evaluate", "results", "--reference", ARCHIVE)
    search = ["--per-person", "--trials=4"]
    ictal("calibrate", "results", "--reference", ARCHIVE, *search, "--out=calibrated")
    for name in ("model", "results", "calibrated"):
        shutil.copytree(name, release / name)


def write_answers(release):
    """The probabilities and events that `score` gives with each model."""
    for model in ("ictal", "cnn-vit", "model", "calibrated"):
        results = WORK / f"scored-by-{model}"
        ictal("score", ARCHIVE, "--model", model, "--out", results)
        answers = release / "answers" / model
        answers.mkdir(parents=True)
        seconds = pd.read_parquet(results / "scores", columns=["path", "time_s", "probability"])
        seconds.to_parquet(answers / "seconds.parquet", index=False)
        shutil.copy(results / "events.csv", answers)


def write_unfinished_training(copy):
    out = WORK / "train"
    with started("train", ARCHIVE, *COMMANDS["train"], "--out", out) as job:
        wait_until(job, lambda: has_ray_checkpoint(out))
        with suspended(job):
            shutil.copytree(out, copy)


def write_unfinished_crossval(copy):
    out = WORK / "crossval"
    with started("crossval", ARCHIVE, *COMMANDS["crossval"], "--out", out) as job:
        wait_until(job, lambda: any(out.glob("folds/*/test.parquet")))
        wait_until(job, lambda: not any(out.glob("folds/*/unfinished")))
        # A fold saves by the clock, and these end too soon for that unless they are held up.
        while not any(out.rglob("checkpoint.safetensors")):
            with suspended(job):
                time.sleep(FOLD_CHECKPOINT_INTERVAL_S)
            time.sleep(0.2)
        with suspended(job):
            shutil.copytree(out, copy)


def write_unfinished_sweep(copy):
    out = WORK / "sweep"
    Path("space.yaml").write_text(SPACE)
    with started("sweep", ARCHIVE, *COMMANDS["sweep"], "--out", out) as job:
        wait_until(job, lambda: has_ray_checkpoint(out / "trials" / "0002"))
        with suspended(job):
            shutil.copytree(out, copy)


def drop_unlisted_checkpoints(release):
    """A worker may have saved one more than Ray Train had noted, which a resumed run ignores."""
    for listing in list(release.rglob("checkpoint_manager_snapshot.json")):
        for checkpoint in list(listing.parent.glob("checkpoint_*/")):
            if checkpoint.name not in listing.read_text():
                shutil.rmtree(checkpoint)


def write_epochs(release):
    """The epochs in each unfinished run's latest checkpoint, by that run's model folder."""
    epochs = {}
    for file in sorted(release.rglob("checkpoint.safetensors")):
        folder = file.relative_to(release).as_posix().partition("/unfinished/")[0]
        notes = json.loads(load_file(file)["notes"].tobytes())
        epochs[folder] = notes["history"]
    write_json(release / "epochs.json", epochs)


def has_ray_checkpoint(folder):
    for file in folder.glob("unfinished/*/checkpoint_manager_snapshot.json"):
        if "checkpoint_dir_name" in file.read_text():
            return True
    return False


def command_line(arguments):
    return [sys.executable, "-m", "ictal", *map(str, arguments)]


def ictal(*arguments):
    subprocess.run(command_line(arguments), check=True, timeout=TIMEOUT_S)


@contextmanager
def started(*arguments):
    job = subprocess.Popen(command_line(arguments))
    try:
        yield job
    finally:
        job.send_signal(signal.SIGTERM)
        job.wait(TIMEOUT_S)


@contextmanager
def suspended(job):
    """The job and its Ray stand still, so that its folder is as a power cut would leave it."""
    driver = psutil.Process(job.pid)
    family = [driver, *driver.children(recursive=True)]
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    try:
        yield
    finally:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def wait_until(job, condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        assert job.poll() is None, "the job ended before it could be interrupted"
        assert time.monotonic() < deadline, "gave up waiting for the job"
        time.sleep(0.02)


def write_json(file, tree):
    file.write_text(json.dumps(tree, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
