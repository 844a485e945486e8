import pytest
from reading_helpers import read_table, saved

from glasswork._io.reading import ReadOptions


@pytest.fixture
def read(tmp_path):
    """Read a table from its text or its bytes."""
    return lambda content, codings=None, **flags: read_table(
        saved(tmp_path, content), ReadOptions(**flags), codings=codings
    )
