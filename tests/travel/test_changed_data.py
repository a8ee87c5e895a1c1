"""Every verb that goes back to a saved run names the file that has changed since."""

import pytest
from pytest import approx

import bilevel
from bilevel.execution import Interrupted
from tests.cli.invoking import command
from tests.studies.helpers import stop_at
from tests.travel.projects import ONE, changes, power_cost, write_prices

FIXED = {"components.electrolyzer.size": "2 MW"}
CHANGED = "profiles.price: the file prices.csv has changed"


def test_each_verb_names_the_changed_file(project, run, caplog):
    in_memory = bilevel.load(run)
    assert not caplog.messages
    write_prices(project / "data" / "prices.csv", (100, 200, 300))
    life = bilevel.appraise(run, **ONE)
    assert power_cost(life) == approx(1200) and not caplog.messages
    hours = {"overrides": FIXED, "horizon": "2 h", "commit": "1 h"}
    bilevel.load(run)
    said = {
        "appraise": life.warnings,
        "appraise a Result": bilevel.appraise(in_memory, **ONE).warnings,
        "run": bilevel.run(run / "scenario.yaml", **ONE).warnings,
        "simulate": bilevel.simulate(run, overrides=FIXED, **ONE).warnings,
        "check": bilevel.check(run).summary["warnings"],
        "sweep": bilevel.sweep(run, vary={"components.electrolyzer.size": ["2 MW", "3 MW"]}, **ONE).warnings,
        "schedule": bilevel.schedule(run, **hours).warnings,
        "schedule --run": bilevel.schedule(project / "plant.yaml", run=run, **hours).warnings,
        "load": list(caplog.messages),
        "report": command("report", str(run)).stderr.splitlines(),
    }
    assert {verb: sum(CHANGED in one for one in warnings) for verb, warnings in said.items()} == dict.fromkeys(said, 1)
    assert not changes(bilevel.run(project / "plant.yaml", **ONE).warnings)


def test_an_appraisal_names_it_before_it_solves(project, run):
    write_prices(project / "data" / "prices.csv", (100, 200, 300))
    told = []
    bilevel.appraise(run, progress=told.append, **ONE)
    assert sum(CHANGED in warning for warning in told[0].warnings) == 1


def test_another_file_that_is_chosen_on_purpose_is_no_change(project, run):
    write_prices(other := project / "data" / "dear.csv", (100, 200, 300))
    life = bilevel.appraise(run, overrides={"profiles.price.file": str(other)}, **ONE)
    assert power_cost(life) == approx(1200) and not changes(life.warnings)


def test_resuming_names_the_changed_file_and_ignores_line_endings(project, run):
    plant, file = project / "plant.yaml", project / "data" / "prices.csv"
    sweep = {"vary": {"components.electrolyzer.size": ["2 MW", "3 MW"]}, "out": project / "sweep", **ONE}
    with pytest.raises(Interrupted):
        bilevel.sweep(plant, progress=stop_at("points", 1), **sweep)
    write_prices(file, (100, 200, 300))
    with pytest.raises(bilevel.InputError, match=r"Cannot resume .*data.prices\.csv"):
        bilevel.run(plant, out=run, resume=True, **ONE)
    with pytest.raises(bilevel.InputError, match=r"Cannot resume .*data.prices\.csv"):
        bilevel.sweep(plant, resume=True, **sweep)
    write_prices(file, newline="\r\n")  # as git checks it out on Windows
    assert power_cost(bilevel.run(plant, out=run, resume=True, **ONE)) == approx(900)
    assert len(bilevel.sweep(plant, resume=True, **sweep).table) == 2
    assert not changes(bilevel.appraise(run, **ONE).warnings)


def test_an_experiment_notices_the_data_of_the_plant_that_it_saved(project, caplog):
    bilevel.experiment({"plants": {"a": project / "plant.yaml"}, "methods": ["milp"]}, out=project / "trial", **ONE)
    write_prices(project / "data" / "prices.csv", (100, 200, 300))
    bilevel.load(project / "trial")
    assert CHANGED in caplog.text


def test_an_appraisal_names_the_plugin_that_has_changed(project):
    plugin = project / "mine.py"
    plugin.write_text("def steady(now):\n    return {'electrolyzer.input': 2.0}\n")
    options = {"plugins": [plugin], **ONE}
    run = bilevel.simulate(project / "plant.yaml", overrides=FIXED, dispatch="steady", **options)
    assert not changes(bilevel.appraise(run, **options).warnings)
    plugin.write_text(plugin.read_text().replace("2.0", "1.0"))
    assert changes(bilevel.appraise(run, **options).warnings) == [
        "the code of 'mine' has changed since the saved run used it."
    ]
