import pickle

import pytest

from eeg.errors import IctalError
from models.recipe_files import load_recipe
from tests.networks import assert_sound
from tests.tiny import OWN_NETWORK, write_own_recipe


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("file", ["my_nets.py", "models.py", "models/nets.py"])
def test_a_network_comes_from_the_working_folder_whatever_its_module_is_called(
    file, tmp_path, monkeypatch
):
    recipe = load_recipe(write_own_recipe(tmp_path, file))
    monkeypatch.chdir("/")  # as in a worker
    assert_sound(pickle.loads(pickle.dumps(recipe)))


@pytest.mark.parametrize("arguments", ["x, live", "x, mask", "x, channel_mask, /", "x, *others"])
def test_the_arguments_of_forward_may_have_any_names(arguments, tmp_path):
    recipe = write_own_recipe(tmp_path, "my_nets.py")
    assert "x, live" in OWN_NETWORK
    (tmp_path / "my_nets.py").write_text(OWN_NETWORK.replace("x, live", arguments))
    assert_sound(load_recipe(recipe))


@pytest.mark.parametrize(
    ("source", "change", "message"),
    [
        (OWN_NETWORK, "network.module=absent:Net", "run from the folder that holds"),
        (OWN_NETWORK, "network.module=my_nets:torch", "subclass of torch.nn.Module"),
        (OWN_NETWORK, "network.options.depth=2", "unexpected keyword argument 'depth'"),
        (OWN_NETWORK.replace("width, classes", "width, 5"), "name=x", "must return"),
        ("def broken(:", "name=x", "SyntaxError"),
    ],
)
def test_a_network_that_will_not_do_is_refused_with_the_recipe(source, change, message, tmp_path):
    recipe = write_own_recipe(tmp_path, "my_nets.py")
    (tmp_path / "my_nets.py").write_text(source)
    with pytest.raises(IctalError, match=message):
        load_recipe(recipe, [change])
