import json

import numpy as np
import pandas as pd

from glasswork._io.writing import json_text, write_csv


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    cells = ["=1+1", "+a", "-a", "@a", "\t1", " =1", "-1.5", "a=b", "a\r=b"]
    write_csv(pd.DataFrame({"=name": cells, "value": -1 / 3}), tmp_path / "table.csv")
    found = pd.read_csv(tmp_path / "table.csv", dtype=str)
    assert found["'=name"].tolist() == [f"'{cell}" for cell in cells[:6]] + cells[6:]
    assert set(map(float, found["value"])) == {-1 / 3}


def test_json_is_strict():
    content = {"gamma": np.float64("inf"), "sizes": np.arange(2), "converged": np.True_}
    assert json.loads(json_text(content)) == {"gamma": None, "sizes": [0, 1], "converged": True}
