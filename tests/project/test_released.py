import pytest

from support import ROOT
from surface import surface


@pytest.mark.engine
def test_no_released_name_argument_flag_key_or_column_has_vanished():
    lists = (path.read_text("utf-8") for path in ROOT.glob("tests/released/*.txt"))
    released = {line for text in lists for line in text.splitlines()}
    assert len(released) > 500
    assert sorted(released - surface()) == []
