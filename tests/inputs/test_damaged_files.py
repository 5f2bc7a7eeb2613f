"""Whatever is done to a file, the readers give a sound problem or an `InputError`."""

import contextlib
import io
import os
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robust_design import InputError
from robust_design.inputs import check_problem, read_stations
from tests.inputs import test_stations, test_tables, test_times
from tests.inputs.helpers import AB_XY, has

EXAMPLES = int(os.environ.get("ROBUST_DESIGN_DAMAGED_EXAMPLES", "25"))
PIECES = [
    *(b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"\xff", b"\xc3", b" ", b"-", b".", b"\\", b"#", b"="),
    *(
        b"{",
        b"}",
        b"[",
        b"]",
        b"()",
        b"null",
        b"true",
        b"1e999",
        b"9" * 400,
        b"nan",
        b"\\ud800",
        b"id",
        b"Total",
    ),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.sampled_from([0, 0, 1, 1, 3, 20, 10**6]),
        st.sampled_from([b"", *PIECES]) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)
ROADS = AB_XY | {"roads": "from,to,time / A,x,1 / x,y,2 / y,B,3"}
SCENARIOS = "scenario,change,id,to,factor / s,site,A,,2 / s,road,x,y,closed / t,demand,x,,1.5 / t,place,y,,2"
KEYS = 'name = "N"\nmax_time = 9\nroads = { file = "roads.csv", directed = false }\n[probabilities]\ns = 0.5'
FORMS = ["clean", "thousands points", "utf-16", "title", "sum", "gzip", "geojson", "workbook"]
TARGETS = {
    **{form: ("places.csv", "speed_kmh = 50", {"places": test_tables.SAVED[form]}) for form in FORMS},
    **{name: ("times.csv", "", AB_XY | {"times": times}) for name, times in test_times.EXPORTS.items()},
    "scenarios": ("scenarios.csv", KEYS, ROADS | {"scenarios": SCENARIOS}),
    "problem file": ("problem.toml", KEYS, ROADS | {"scenarios": SCENARIOS}),
}


def damaged(data, edits):
    for position, removed, inserted in edits:
        position %= len(data) + 1
        data = data[:position] + inserted + data[position + removed :]
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=EXAMPLES)
@given(edits=EDITS)
def test_a_damaged_file_gives_a_sound_problem_or_our_own_error(folder, target, edits):
    name, keys, tables = TARGETS[target]
    path = folder.write(keys, **tables)
    (folder.path / name).write_bytes(damaged((folder.path / name).read_bytes(), edits))
    findings = check_problem(path)
    assert (findings.status == "ok") == (not findings.errors)
    if facts := findings.problem:
        assert 0 < facts.total_weight < np.inf
        assert facts.times is None or 0 <= facts.times.least <= facts.times.most < np.inf
    assert findings.model_dump_json()


@settings(max_examples=EXAMPLES)
@given(st.sampled_from([b"01\n1\n", b"id,name\n01,a\n1,b\n", b'{"stations": ["01", "1"]}']), EDITS)
def test_a_damaged_design_gives_known_sites_or_our_own_error(tmp_path, content, edits):
    (tmp_path / "design").write_bytes(damaged(content, edits))
    with contextlib.suppress(InputError):
        assert set(read_stations(test_stations.PROBLEM, tmp_path / "design")) <= set(test_stations.PROBLEM.sites.ids)


@settings(max_examples=EXAMPLES // 5)
@given(edits=EDITS)
def test_a_damaged_parquet_file_gives_a_problem_or_our_own_error(folder, edits):
    path = folder.write("speed_kmh = 50", places=damaged(test_tables.SAVED["parquet"], edits))
    findings = check_problem(path)
    assert (findings.problem is None) == bool(findings.errors)


def test_a_parquet_decoder_that_aborts_gives_our_own_error(folder, monkeypatch):
    monkeypatch.setattr("robust_design.inputs.formats.tables.parquet._DECODER", "import os; os.abort()")
    has(folder.error("speed_kmh = 50", places=test_tables.SAVED["parquet"]), "damaged or cut-off Parquet")


def test_a_workbook_with_a_damaged_cell_address_is_refused(folder):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(test_tables.SAVED["workbook"])) as old, zipfile.ZipFile(data, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="B3"', b'r="nullB3"'))
    has(folder.error("speed_kmh = 50", places=data.getvalue()), "beyond Excel's sheet")
