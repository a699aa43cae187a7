import json

from tests.sites import copy_into_sites
from tests.tiny import TINY_FLAGS


def test_a_site_without_seizures_can_be_left_out(cluster, ictal, simulated, tmp_path):
    sites = {"east": ["sim01", "sim02"], "healthy": ["sim05"], "west": ["sim03", "sim04"]}
    archive = copy_into_sites(simulated, tmp_path / "archive", sites, sites["healthy"])
    flags = ["--protocol", "leave-folder-out", "--epochs", 1, "--out", tmp_path / "out"]
    status, output, log = ictal("crossval", archive, *TINY_FLAGS, *flags)
    assert status == 0, log
    metrics = json.loads((tmp_path / "out" / "metrics.json").read_text())
    seizures = {site: own["seizures"] for site, own in metrics["sites"].items()}
    assert seizures == {"east": 2, "healthy": 0, "west": 2}
    assert metrics["sites"]["healthy"]["auroc"] is None
    assert "Each site (top folder)" in output
    assert "nan" not in (tmp_path / "out" / "folds" / "healthy" / "README.md").read_text().split()
