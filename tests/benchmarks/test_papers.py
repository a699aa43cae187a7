import math
from dataclasses import replace

import pytest
import torch

from benchmarks.papers.differences import ACCURACY, AUROC, figures_by_person
from benchmarks.papers.figures import read_figures, write_figures
from benchmarks.papers.markdown import format_table
from benchmarks.papers.resampled_folds import RESAMPLED_PROTOCOLS
from benchmarks.papers.study import Study, Table
from benchmarks.papers.tables import TABLES, all_studies
from models.batch import Batch
from models.recipe_files import load_recipe


def test_every_study_has_a_valid_recipe_and_a_folder_of_its_own():
    studies = all_studies()
    for study in studies:
        study.load_recipe()
    assert len({study.name for study in studies}) == len(studies)


def test_every_table_has_the_baseline_under_each_of_its_protocols():
    for table in TABLES:
        of_baseline = {study.protocol for study in table.studies if study.recipe == "band-power"}
        assert of_baseline == {study.protocol for study in table.studies}


def test_stored_figures_are_printed_until_the_recipe_changes(tmp_path):
    study = Study("band-power", "people")
    write_figures(study, tmp_path, {"epochs": 8, "mean_over_people/classifier/accuracy": 0.875})
    table = format_table(Table("Title", [study]), {study: read_figures(study, tmp_path)})
    assert "| `band-power` | `people` | default | 8 | - | 87.5% |" in table
    assert read_figures(replace(study, overrides=("training.epochs=1",)), tmp_path) is None


def test_every_ablation_is_in_a_table_with_the_study_that_it_changes():
    for table in TABLES:
        references = {study.reference for study in table.studies} - {None}
        assert references <= set(table.studies)


def test_an_ablation_shows_its_mean_change_over_people_with_a_paired_interval():
    def figures(*accuracies):
        people = {
            f"person{number}": {ACCURACY: accuracy, AUROC: math.nan}
            for number, accuracy in enumerate(accuracies)
        }
        return figures_by_person(people)

    whole = Study("band-power", "people")
    ablation = replace(whole, variant="narrow", reference=whole)
    by_study = {whole: figures(0.9, 0.5, 0.7), ablation: figures(0.89, 0.48, 0.67, 0.1)}

    table = format_table(Table("Title", [whole, ablation]), by_study)

    # The changes are -1, -2 and -3 points. Student's t is 4.303, and 4.303 / sqrt(3) is 2.5.
    assert table.endswith("| -2.0% (-4.5% to +0.5%) | - |\n")


@pytest.mark.parametrize("name", RESAMPLED_PROTOCOLS)
def test_only_resampling_before_the_shuffle_puts_copies_of_test_windows_in_training(name):
    torch.manual_seed(0)
    recipe = load_recipe("band-power")
    labels = torch.tensor([0] * 300 + [1] * 100)
    numbers = torch.arange(400.0).view(-1, 1, 1, 1, 1)
    real = Batch(numbers, torch.ones(400, 1, dtype=torch.bool), labels)

    training, test = next(RESAMPLED_PROTOCOLS[name].folds(real, recipe))

    shared = torch.isin(test.features, training.features).any()
    assert shared == name.endswith("then-shuffle")
    assert len(training) >= recipe.sampling.min_windows
    assert training.labels.float().mean() > 0.3  # the real windows are a quarter seizure
