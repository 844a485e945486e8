import re
from pathlib import Path


def test_the_manual_runs_as_it_stands():
    page = (Path(__file__).parents[2] / "docs" / "soft-impute.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["hard"].rank == 4
    assert names["fixed"].rank == 2
