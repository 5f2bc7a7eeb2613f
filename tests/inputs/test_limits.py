"""Past a limit comes a refusal, before the memory is taken."""

import gzip
import os
import subprocess
import sys

import numpy as np
import pytest

from robust_design import InputError, limits
from tests.inputs.helpers import has, workbook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")

CAPPED_CHECK = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
from robust_design_cli.main import run
sys.exit(run(["check", sys.argv[1]]))
"""
SPEED = "speed_kmh = 50"


def check_under_cap(path, gibibytes=1.0):
    command = [sys.executable, "-c", CAPPED_CHECK, str(path), str(int(gibibytes * 2**30))]
    threads = dict.fromkeys(["POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"], "2")
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads, check=False)
    return done.returncode, done.stdout + done.stderr


def refused(path, *parts):
    status, output = check_under_cap(path)
    assert status == 2, output
    has(output, *parts)


def towns(count):
    positions = np.random.default_rng(0).uniform((48, 17), (49, 22), (count, 2))
    return "id,lat,lon\n" + "\n".join(f"{n},{lat:.4f},{lon:.4f}" for n, (lat, lon) in enumerate(positions))


def pairs_of(count):
    """A table of times that names every town, and gives few of their pairs."""
    return "site,place,time\n" + "\n".join(f"{n},{n},0" for n in range(count))


def test_too_many_pairs_are_refused_with_the_estimate(folder):
    path = folder.write(places=towns(30_000), times=pairs_of(30_000))
    refused(path, "30,000 sites × 30,000 places", "6.7 GiB", "400,000,000")


def test_a_problem_within_the_limits_but_not_the_memory_is_refused(folder):
    refused(folder.write(places=towns(15_000), times=pairs_of(15_000)), "1.7 GiB", "is free")


def test_straight_lines_take_no_memory_by_the_pair(folder):
    status, output = check_under_cap(folder.write(SPEED, places=towns(25_000), stations=500))
    assert status == 0, output


def test_the_estimate_keeps_to_the_cap_on_the_table(folder):
    scenarios = "scenario,change,id,factor\n" + "\n".join(f"s{n % 50},site,{n},2" for n in range(5000))
    status, output = check_under_cap(folder.write(SPEED + "\nresolution = 1", places=towns(8000), scenarios=scenarios))
    assert status == 0, output
    has(output, "base and 50 more", "2.1 GiB")


def test_a_huge_file_is_refused_unread(folder):
    path = folder.write(SPEED, places="id")
    os.truncate(folder.path / "places.csv", limits.MAX_FILE_BYTES + 2**30)
    refused(path, "3.0 GiB", "limit of 2.0 GiB")


def test_a_small_file_that_unpacks_to_too_much_is_refused(folder, monkeypatch):
    packed = gzip.compress(b"0" * 2**24) * (limits.MAX_UNPACKED_BYTES // 2**24 + 1)
    refused(folder.write(SPEED, places=packed), "Unpacking", "is free")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**25)
    has(folder.error(SPEED, places=packed), "unpacks to more than the limit of 32.0 MiB")


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused(folder):
    book = workbook(a={"A1": "id", "A2": "x", "XFD1048576": 1})
    refused(folder.write(SPEED, places=book), "1,048,576 rows × 16,384 columns")


def test_one_very_wide_line_does_not_widen_every_row(folder):
    refused(folder.write(SPEED, places="id\n" + "," * 50_000 + "x\n" + "a\n" * 40_000), "50,001 columns")


def test_too_many_scenarios_are_refused(folder):
    rows = "\n".join(f"s{n},site,0,2" for n in range(limits.MAX_SCENARIOS + 1))
    has(
        folder.error(SPEED, places=towns(2), scenarios="scenario,change,id,factor\n" + rows),
        "100,001 scenarios",
    )


@pytest.mark.parametrize(
    ("free", "words"),
    [(5.17 * 2**30, "5.20 GiB of memory, and only 5.17 GiB"), (int(5.2 * 2**30) - 1, " bytes is free")],
)
def test_a_refusal_tells_apart_what_is_needed_and_what_is_free(monkeypatch, free, words):
    monkeypatch.setattr(limits, "free_memory", lambda: free)
    with pytest.raises(InputError, match=words):
        limits.check_memory("It", int(5.2 * 2**30))
