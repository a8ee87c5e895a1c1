import numpy as np
import pandas as pd
import pytest

from bilevel.results.tables import read_csv, to_csv


@pytest.mark.filterwarnings("error")
def test_every_bit_of_a_number_comes_back_without_a_warning(tmp_path):
    random = np.random.default_rng(0)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-30, 30, 5000)
    (tmp_path / "table.csv").write_text(to_csv(pd.DataFrame({"x": numbers})))
    assert read_csv(tmp_path / "table.csv")["x"].tolist() == numbers.tolist()
