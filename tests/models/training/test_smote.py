import numpy as np
import torch

from models.batch import Batch
from models.training.smote import Smote


def test_synthetic_seizures_reach_the_ratio_and_lie_between_near_neighbours():
    torch.manual_seed(0)
    labels = (np.arange(1200) % 5 == 0).astype(np.int8)
    # Seizures form two clusters, at 10 and at 20; background lies at 0.
    values = torch.rand(1200) + torch.tensor(labels) * (10 + 10 * (torch.arange(1200) % 2))
    smote = Smote(labels, ratio=2)
    synthetic = []
    for part in torch.arange(1200).split(100):
        features = values[part].view(-1, 1, 1, 1, 1).expand(-1, 1, 2, 1, 3)
        channel_mask = torch.ones(100, 2, dtype=torch.bool)
        batch = smote.extend(Batch(features, channel_mask, torch.tensor(labels[part]).long()))
        assert batch.labels[100:].eq(1).all()
        synthetic += batch.features[100:, 0, 0, 0, 0].tolist()
    assert abs(len(synthetic) - (960 / 2 - 240)) <= 1
    assert {int(value) for value in synthetic} == {10, 20}
    assert len(set(synthetic) - set(values.tolist())) > 230
