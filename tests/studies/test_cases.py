"""Sweeps over a table of cases. The plant of `three_prices` makes its 3 MWh of hydrogen for 900 EUR."""

import shutil

import pandas as pd
import pytest

import bilevel
from bilevel.errors import InputError
from bilevel.execution import Interrupted
from bilevel.results.result import to_yaml
from bilevel.scenario import Scenario
from bilevel.studies import jobs, profile_cache
from tests.studies.helpers import assert_same, free_size, stop_at, three_prices

TRAILER = "components.trailer.buy.price"
TO_YEAR = 8760 / 3
# Each hour is served by the cheaper of the trailer and the electrolyzer, which costs 100, 300 and 500 EUR.
BY_TRAILER = {"dear": {TRAILER: "750 EUR/MWh"}, "cheap": {TRAILER: "50 EUR/MWh"}, "fair": {TRAILER: "200 EUR/MWh"}}


def sweep(scenario, cases, **options):
    return bilevel.sweep(scenario, cases=cases, **{"workers": 1} | options)


def costs(study):
    return (study.table["annual_cost"] / TO_YEAR).round(4).tolist()


@pytest.fixture
def project(tmp_path):
    """The table lies in another folder than the scenario, whose own price file does not exist."""
    (folder := tmp_path / "project" / "sites").mkdir(parents=True)
    for name, price in (("north", 10), ("south", 20), ("west", 30)):
        rows = "".join(f"2019-01-01T0{hour}:00Z,{price}\n" for hour in range(3))
        (folder / f"{name}.csv").write_text(f"time,price [EUR/MWh]\n{rows}")
    plant = three_prices()
    plant["profiles"]["price"] = {"file": "to-be-given.csv"}
    (folder.parent / "plant.yaml").write_text(to_yaml(plant))
    (folder / "cases.csv").write_text("name,profiles.price.file\nS,south.csv\nN,north.csv\nW,west.csv\n")
    return folder.parent


def test_each_case_has_its_row_its_rank_and_its_costs_in_parts():
    table = sweep(three_prices(), BY_TRAILER).table
    assert table["case"].tolist() == ["dear", "cheap", "fair"]
    assert table[TRAILER].tolist() == [750, 50, 200]
    assert table["rank"].tolist() == [3, 1, 2]
    assert (table["cost.grid"] / TO_YEAR).tolist() == pytest.approx([900, 0, 100])
    assert (table["cost.trailer"] / TO_YEAR).tolist() == pytest.approx([0, 150, 400])


def test_cases_go_with_vary_and_set():
    """The first case gives no price, so that of `overrides` stands."""
    cases = [{"name": "as set"}, {"name": "own", TRAILER: "400 EUR/MWh"}]
    vary = {"components.electrolyzer.outputs.hydrogen": ["50 %", "25 %"]}
    study = sweep(three_prices(), cases, vary=vary, overrides={TRAILER: "250 EUR/MWh"})
    assert study.table["case"].tolist() == ["as set", "as set", "own", "own"]
    assert costs(study) == [100 + 250 + 250, 200 + 250 + 250, 100 + 300 + 400, 200 + 400 + 400]
    assert f"{TRAILER} of 'as set'" in " ".join(study.summary["notes"])
    with pytest.raises(InputError, match=f"{TRAILER} is also set by cases"):
        sweep(three_prices(), cases, vary={TRAILER: ["1 EUR/MWh"]})


def test_paths_start_at_the_table_and_the_project_can_move(project, tmp_path):
    def run(folder, **options):
        return sweep(folder / "plant.yaml", folder / "sites" / "cases.csv", out=folder / "out", **options)

    with pytest.raises(Interrupted):
        run(project, progress=stop_at("points", 1))
    moved = shutil.move(project, tmp_path / "moved")
    assert costs(run(moved, resume=True)) == [120, 60, 180]
    west = moved / "sites" / "west.csv"
    west.write_text(west.read_text().replace(",30", ",5"))
    with pytest.raises(InputError, match="price at point 3"):
        run(moved, resume=True)


def test_each_file_is_read_once_however_few_fit_in_memory(project, monkeypatch):
    reads, read = [], Scenario.read_profiles
    monkeypatch.setattr(profile_cache, "PROFILE_SETS_KEPT", 1)
    monkeypatch.setattr(Scenario, "read_profiles", lambda self: reads.append(self.name) or read(self))
    assert costs(sweep(project / "plant.yaml", project / "sites" / "cases.csv")) == [120, 60, 180]
    assert reads == ["S", "N", "W"]


@pytest.mark.slow
def test_workers_that_help_to_read_change_neither_the_rows_nor_the_faults(project):
    table, prices = project / "sites" / "cases.csv", range(1, 41)
    for price in prices:
        table.with_name(f"{price}.csv").write_text(table.with_name("north.csv").read_text().replace(",10", f",{price}"))
    table.write_text("name,profiles.price.file\n" + "".join(f"at {price},{price}.csv\n" for price in prices))
    assert costs(sweep(project / "plant.yaml", table, workers=2)) == [6 * price for price in prices]
    table.with_name("39.csv").unlink()
    with pytest.raises(InputError, match=r"row 40 \(at 39\): .*39.csv does not exist"):
        sweep(project / "plant.yaml", table, workers=2)


def test_all_rows_are_checked_before_any_runs(project):
    table = project / "sites" / "cases.csv"
    table.write_text("name,profiles.price.file\nS,south.csv\nE,east.csv\nN,north.csv\nX,x.csv\n")
    with pytest.raises(InputError, match=r"(?s)row 3 \(E\): .*east.csv does not exist.*\n.*row 5 \(X\)"):
        sweep(project / "plant.yaml", table, out=project / "out")
    assert not (project / "out").exists()


def test_a_row_that_fails_later_keeps_its_row(monkeypatch):
    simulate = jobs.simulate_plant
    monkeypatch.setattr(jobs, "simulate_plant", lambda one, *rest: 1 / (one.name != "cheap") and simulate(one, *rest))
    for best in (None, 1):
        table = sweep(three_prices(), BY_TRAILER, best=best).table.set_index("case")
        assert "ZeroDivisionError" in table["failure"]["cheap"]
        assert table["rank"]["fair"] == 1


def test_appraising_a_row_equals_appraising_its_run():
    plant = free_size() | {"finance": {"project_life": "2 year", "discount_rate": "10 %"}}
    plant["components"]["electrolyzer"] |= {"capex": "500 EUR/kW", "fixed_om": "0 %"}
    price = {"components.factory.price": "800 EUR/MWh"}
    row = sweep(plant, {"sold": price}, strategy="milp", appraise=True).table.iloc[0]
    # 2 MW cost 1,000,000 EUR, and earn 3 x 800 - 900 EUR in three hours.
    assert row["npv"] == pytest.approx(-1e6 + 1500 * TO_YEAR * (1 / 1.1 + 1 / 1.1**2), rel=1e-5)
    own = bilevel.appraise(bilevel.run(plant, overrides=price, strategy="milp", workers=1), workers=1)
    for name in ("npv", "irr", "break_even_price"):
        assert row[name] == pytest.approx(own.summary["finance"][name])
    assert row["cost.grid"] + row["cost.electrolyzer"] + row["product_sales"] == pytest.approx(row["annual_cost"])
    with pytest.raises(InputError, match=r"row 1 \(half\).*whole years"):
        sweep(plant, {"half": {"finance.project_life": "2.5 year"}}, appraise=True)


class TestBest:
    """Electrolyzers at rising prices, each of which is worth building for fewer of the hours."""

    CASES = pd.DataFrame(
        {"name": list("abcdef"), "components.electrolyzer.fixed_om [EUR/kW/year]": [900, 9, 500, 90, 1200, 300]}
    )

    def run(self, plant=None, **options):
        return sweep(plant or free_size(), self.CASES, **{"strategy": "milp"} | options)

    def test_the_best_are_those_of_the_whole_sweep_and_each_bound_holds(self):
        whole, best = self.run().table, self.run(best=2).table
        assert best["rank"].dropna().to_dict() == {1: 1, 3: 2}
        assert best["objective"][[1, 3]].tolist() == whole["objective"][[1, 3]].tolist()
        out = best["ruled_out"]
        assert out.sum() == 4
        assert best["objective"][out].isna().all()
        assert best["lower_bound"][out].between(whole["objective"][3], whole["objective"][out]).all()

    def test_the_highest_npv_is_the_best(self):
        plant = free_size() | {"objective": {"maximize": "npv"}}
        plant["components"]["factory"]["price"] = "800 EUR/MWh"
        whole, best = self.run(plant).table, self.run(plant, best=1).table
        assert best["rank"].dropna().to_dict() == {1: 1} == {whole["objective"].idxmax(): 1}
        out = best["ruled_out"]
        assert out.sum() == 5
        assert (best["upper_bound"][out] >= whole["objective"][out]).all()

    def test_a_plant_that_misses_its_limits_rules_nothing_out(self):
        cheap = {TRAILER: "1 EUR/MWh", "components.trailer.buy.co2": "500 g/kWh", "objective.max_co2": "1 t/year"}
        table = sweep(three_prices(), {"dirty": cheap, "dear": {}}, best=1).table
        assert table["rank"].dropna().to_dict() == {1: 1}

    def test_no_bound_spares_what_the_rules_run(self):
        study = sweep(three_prices(), BY_TRAILER, dispatch="rules", best=1)
        assert study.table["objective"].notna().all()
        assert "spares none" in study.warnings[0]

    def test_rows_with_other_objectives_are_refused(self):
        with pytest.raises(InputError, match="objectives differ"):
            sweep(three_prices(), {"cost": {}, "clean": {"objective.minimize": "co2"}}, best=1)

    def test_resuming_and_parts_give_the_same(self, tmp_path):
        unbroken = self.run(best=2, out=tmp_path / "a")
        for stage in ("bounds", "points"):
            with pytest.raises(Interrupted):
                self.run(best=2, out=tmp_path / "b", resume=True, progress=stop_at(stage, 1))
        assert_same(self.run(best=2, out=tmp_path / "b", resume=True), unbroken)
        for number in (1, 2, 1):
            self.run(best=2, out=tmp_path / "c", resume=True, part=(number, 2))
        assert_same(self.run(best=2, out=tmp_path / "c", resume=True), unbroken)
        assert sorted(path.name for path in (tmp_path / "c" / "runs").iterdir()) == ["point-2", "point-4"]

    @pytest.mark.slow
    def test_any_number_of_workers_gives_the_same(self):
        assert_same(self.run(best=2, workers=2), self.run(best=2))
