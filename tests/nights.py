"""A small archive, and a user's own network that a test can hold up or make crash."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from models.detector import Detector
from models.folder import Manifest, Model
from models.recipe_files import load_recipe
from models.training.checkpoint import encode_tensors
from pipelines.registry.model_store import save_model
from pipelines.storage.location import Location
from tests.edf_files import Channel, edf_bytes, noise
from tests.servers import BIN, running, wait_until

# Loud seconds are seizures. A very loud file waits while `hold` exists, and `crash` kills it.
NETWORK = """
import os, pathlib, time, torch

class Net(torch.nn.Module):
    def __init__(self, shape, classes, gate):
        super().__init__()
        self.gate = pathlib.Path(gate)

    def forward(self, features, live):
        peak = features.abs().flatten(1).amax(dim=1)
        if peak.max() > 1000:
            if (self.gate / "crash").exists():
                os._exit(1)
            while (self.gate / "hold").exists():
                (self.gate / f"held-{os.getpid()}").touch()
                time.sleep(0.05)
        return torch.stack([0 * peak, (peak - 150) / 50], dim=1)
"""
FEATURES = (
    "{montage: [C3-Cz], min_pairs: 1, rate_hz: 64, window_s: 1, step_s: 1, window_filters: []}"
)


def recording(seed, seizure=(20, 30), loud=False, seconds=60):
    samples = noise(seed, 64 * seconds)
    samples[64 * seizure[0] : 64 * seizure[1]] *= 40 if loud else 6
    return edf_bytes([Channel("C3-Cz", samples)], records=seconds)


@dataclass(frozen=True)
class Night:
    """The working folder. `z.edf` is the very loud recording."""

    folder: Path

    @classmethod
    def prepared(cls, folder):
        (folder / "gated.py").write_text(NETWORK)
        network = {"name": "custom", "module": "gated:Net", "options": {"gate": str(folder)}}
        changes = [f"features={FEATURES}", "features.transform=raw", f"network={network}"]
        postprocessing = "postprocessing={sum_s: 1, smooth_s: 1, collar_s: 0, threshold: 0.5}"
        recipe = load_recipe("cnn-vit", [*changes, postprocessing])
        model = Model(recipe, encode_tensors(Detector(recipe).state_dict()), Manifest(), "")
        save_model(model, Location.parse(str(folder / "model")))
        (folder / "eeg").mkdir()
        for seed, name in enumerate("abcz"):
            (folder / "eeg" / f"{name}.edf").write_bytes(recording(seed, loud=name == "z"))
        return cls(folder)

    def command(self, out="out", archive="eeg", actors=1, chunk_s=60):
        """Each actor takes seconds to start, so there is one unless a test needs more."""
        layout = ["--actors", actors, "--chunk-s", chunk_s]
        return ["score", archive, "--out", out, "--model", "model", *layout]

    def holders(self):
        return [int(file.name.removeprefix("held-")) for file in self.folder.glob("held-*")]

    def held_run(self, *command):
        """A real process, once the very loud recording is under way."""
        for file in self.folder.glob("held-*"):
            file.unlink()
        (self.folder / "hold").touch()
        return running([BIN / "ictal", *command], self.folder / "log", self.holders)

    def release(self):
        (self.folder / "hold").unlink()

    def wait_for_rows(self, out, count):
        from pipelines.results.store import ResultsStore

        wait_until(lambda: len(ResultsStore(Location.parse(out)).rows) >= count, "the other rows")

    @property
    def log(self):
        return (self.folder / "log").read_text()


def contents(out):
    """All that a reader of the results sees, but for where and when the files were written."""
    rows = pd.read_parquet(out / "recordings.parquet").drop(
        columns=["archive", "stamp", "segments", "events"]
    )
    scores = pd.read_parquet(out / "scores").sort_values(["path", "time_s"])
    texts = {f.name: f.read_text() for f in (*out.glob("annotations/*"), out / "events.csv")}
    return rows.to_csv(), scores.to_csv(index=False), texts
