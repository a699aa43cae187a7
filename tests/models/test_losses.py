import numpy as np
import torch

from models.losses import Focal


def test_focal_loss_follows_its_formula():
    logits = torch.randn(20, 2, generator=torch.Generator().manual_seed(0)) * 3
    labels = torch.arange(20) % 2
    right = logits.softmax(dim=1)[torch.arange(20), labels].double().numpy()
    expected = -np.where(labels == 1, 0.25, 0.75) * (1 - right) ** 2 * np.log(right)
    found = Focal(alpha=0.25, gamma=2).per_example(logits, labels)
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-8)


def test_a_perfect_answer_has_a_finite_gradient():
    logits = torch.tensor([[-200.0, 200.0]], requires_grad=True)
    Focal(gamma=0.5).per_example(logits, torch.tensor([1])).sum().backward()
    assert logits.grad.isfinite().all()
