import numpy as np
import pytest
import torch

from pipelines.inference.mirroring import Padding, mirror_ends


@pytest.mark.parametrize("padding", [(2, 0), (0, 3), (5, 5), (6, 1), (0, 16)])
def test_the_ends_are_mirrored_as_numpy_does_even_beyond_their_length(padding):
    values = torch.arange(40).view(2, 20)
    channel_mask = torch.arange(10).view(2, 5) % 3 > 0
    mirrored, mirrored_mask = mirror_ends(values, channel_mask, Padding(*padding))
    frames = 4 * np.array(padding)
    np.testing.assert_array_equal(mirrored, np.pad(values, ((0, 0), frames), "symmetric"))
    np.testing.assert_array_equal(
        mirrored_mask, np.pad(channel_mask, ((0, 0), padding), "symmetric")
    )
