import json

import numpy as np
import pytest

from robust_design import InputError, Problem
from robust_design.inputs import read_stations
from tests.inputs.helpers import workbook

PROBLEM = Problem.from_arrays(np.eye(4), site_ids=["01", "=Ž", "a,b", "1"], current=[0, 1])
FEATURES = [
    {"properties": {"kind": kind, "id": id_}} for kind, id_ in [("place", "1"), ("station", "01"), ("station", "=Ž")]
]


@pytest.mark.parametrize("text", ["01,=Ž", " 01 , =Z\u030c,", "current"])
def test_ids_in_the_text(text):
    assert read_stations(PROBLEM, text) == ("01", "=Ž")


@pytest.mark.parametrize(
    "content",
    [
        "01\n=Ž\n",
        "01, =Ž",
        "\ufeffid,name\r\n01,First\r\n'=Ž,Second\r\n",
        json.dumps({"format": 1, "stations": ["01", "=Ž"]}),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}),
        workbook(a=[["Station"], ["01"], ["'=Ž"]]),
    ],
    ids=["lines", "line", "table", "result", "geojson", "workbook"],
)
def test_ids_in_a_file(tmp_path, content):
    (tmp_path / "design").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_stations(PROBLEM, str(tmp_path / "design")) == ("01", "=Ž")


@pytest.mark.parametrize(
    "text, message",
    [("001", "leading zeros"), ("1,1", "more than once"), ("", "no site"), ("gone.csv", "no file")],
)
def test_a_faulty_list_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_stations(PROBLEM, text)
