import numpy as np
import pytest
import torch

from pipelines.archive.corpus import read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.splits import Split
from pipelines.storage.location import Location
from tests.tiny import tiny_recipe

pytestmark = pytest.mark.usefixtures("local_features")

NO_CACHE = {"cache": "none", "scratch": None, "progress": None}


@pytest.fixture(scope="module")
def corpus(simulated):
    listing = list_archive(Location.parse(str(simulated)))
    return read_corpus(listing, tiny_recipe().features, Labelling())


def test_a_later_dataset_computes_only_its_new_windows_and_gets_the_right_ones(corpus):
    first = tiny_recipe("sampling.seizure_step_s=4")
    second = tiny_recipe("sampling.seizure_step_s=2")
    split = Split(corpus.recordings[:1], corpus.recordings[1:2])

    def seizure_means(builder, recipe):
        (data,) = builder.prepare([builder.plan(recipe, split)], **NO_CACHE)
        batch = next(data.training.batches(1000))
        seizures = batch.features[batch.labels == 1]
        return np.sort(seizures[:, 0].float().mean(dim=(1, 2, 3)))

    shared = DatasetBuilder(corpus.archive)
    alone = DatasetBuilder(corpus.archive)
    seizure_means(shared, first)
    before = shared.windows_computed
    torch.testing.assert_close(
        seizure_means(shared, second), seizure_means(alone, second), atol=1e-3, rtol=0
    )
    assert 0 < shared.windows_computed - before < alone.windows_computed / 2


def test_a_subset_gets_the_batches_of_the_whole_and_computes_fewer_windows(corpus):
    one, two, three = ((item,) for item in corpus.recordings[:3])
    splits = [Split(one, two), Split(two + three, three)]
    whole = DatasetBuilder(corpus.archive)
    plans = [whole.plan(tiny_recipe(), split) for split in splits]
    _, expected = whole.prepare(plans, **NO_CACHE)

    subset = DatasetBuilder(corpus.archive)
    plans = [subset.plan(tiny_recipe(), split) for split in splits]
    (found,) = subset.prepare_subset(plans, [1], **NO_CACHE)

    batches = zip(found.training.batches(8, 1), expected.training.batches(8, 1), strict=True)
    for batch, expected_batch in batches:
        assert torch.equal(batch.features, expected_batch.features)
        assert torch.equal(batch.labels, expected_batch.labels)
    assert subset.windows_computed < whole.windows_computed
