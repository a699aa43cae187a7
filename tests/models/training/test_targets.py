import pytest
import torch

from eeg.errors import IctalError
from models.batch import Batch
from models.recipe_files import load_recipe
from models.training.targets import peak_targets


def test_a_window_gives_the_peak_of_its_seizure_and_that_of_its_distant_background():
    labels = torch.zeros(2, 64, dtype=torch.long)
    labels[0, 30:50] = 1
    output = torch.full((2, 1, 3, 64), -4.0)  # one member, all pairs together and two alone
    output[0, 0, 0, 35:45] = 3  # in the seizure
    output[0, 0, 0, 50:53] = 2  # just after it, where the label's end is uncertain
    output[1, 0, 0, 10] = 10  # one second of seven
    batch = Batch(torch.empty(0), torch.ones(2, 2, 64, dtype=torch.bool), labels)
    logits, peak_labels = peak_targets(output, batch)
    assert peak_labels.tolist() == [1, 0, 0]
    assert logits[:, 1].tolist() == pytest.approx([3, -4, (10 - 6 * 4) / 7])


def test_masked_seconds_give_no_peak():
    labels = torch.ones(1, 64, dtype=torch.long)
    batch = Batch(torch.empty(0), torch.zeros(1, 2, 64, dtype=torch.bool), labels)
    logits, _ = peak_targets(torch.zeros(1, 1, 3, 64), batch)
    assert len(logits) == 0


def test_a_window_network_has_no_peaks():
    with pytest.raises(IctalError, match="peak_weight is for dense networks"):
        load_recipe("cnn-vit", ["loss.peak_weight=1"])
