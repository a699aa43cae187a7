import re

import pytest

from pipelines.registry.model_store import load_model, save_model
from pipelines.storage.location import Location


@pytest.mark.parametrize("name", ["ictal", "ictal-2"])
def test_a_copy_of_a_shipped_model_has_every_picture_that_its_card_shows(tmp_path, name):
    save_model(load_model(name), Location.parse(str(tmp_path)))
    shown = re.findall(r"!\[.*?\]\((.*?)\)", (tmp_path / "README.md").read_text())
    assert set(shown) == {picture.name for picture in tmp_path.glob("*.png")}
