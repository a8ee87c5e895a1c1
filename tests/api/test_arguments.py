"""An argument of the wrong type gives one message, whatever the verb."""

import inspect
import pickle

import pandas as pd
import pytest

import bilevel
from bilevel.api.session import Options
from tests.studies.helpers import free_size, three_prices

VERBS = [name for name in bilevel.__all__ if name.islower()]
WRONG = [object(), [object()], {1: object()}, 1.5j, b"bytes", pd.DataFrame({"a": [1j, 2j]})]


def valid_arguments(name, folder):
    fixed = name in ("simulate", "appraise", "schedule", "environment")
    own = {
        "scenario": three_prices() if fixed else free_size(),
        "source": "steel-plant" if name == "init" else three_prices(),
        "file": {"plants": {"a": free_size()}, "methods": ["milp"]},
        "folder": folder,
        "vary": {"components.electrolyzer.size": ["2 MW"]},
        "workers": 1,
    }
    own |= {"out": folder / "model.mps"} if name == "export" else {}
    parameters = inspect.signature(getattr(bilevel, name)).parameters
    names = [key for key in parameters if key != "options"] + [*Options.__annotations__] * ("options" in parameters)
    return names, {key: value for key, value in own.items() if key in names}


@pytest.mark.parametrize("name", VERBS)
def test_no_argument_of_a_wrong_type_gives_a_traceback(name, tmp_path, monkeypatch):
    if name == "environment":
        pytest.importorskip("gymnasium")
    monkeypatch.chdir(tmp_path)
    names, valid = valid_arguments(name, tmp_path / "folder")
    unexplained = {}
    for key in names:
        for wrong in WRONG:
            try:
                getattr(bilevel, name)(**valid | {key: wrong})
            except bilevel.InputError:
                continue
            except Exception as error:
                unexplained[key, type(wrong).__name__] = repr(error)
            else:
                unexplained[key, type(wrong).__name__] = "accepted"
    assert not unexplained
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": "2"}, "run: workers takes a whole number, not '2'"),
        ({"force": "false"}, "run: force takes True or False, not 'false'"),
        ({"overrides": ["time.end=2019-01-02"]}, "run: overrides takes a mapping with dotted keys"),
        ({"out": True}, "run: out takes a path, not True"),
    ],
)
def test_the_message_names_the_argument_and_what_it_takes(arguments, message):
    with pytest.raises(bilevel.InputError, match=message):
        bilevel.run(free_size(), **arguments)


def test_a_verb_can_still_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(bilevel.run)) is bilevel.run
