import pytest

from robust_design import read_problem


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def written(tmp_path):
    """Writes problem.toml, and a CSV file for each keyword, in which `|` ends a row."""

    def write(toml, stations=1, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        keys = [f'{name} = "{name}.csv"' for name in ("places", "sites", "scenarios") if name in tables]
        path = tmp_path / "problem.toml"
        path.write_text("\n".join([f"stations = {stations}", *keys, toml]), encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(written):
    return lambda *arguments, **tables: read_problem(written(*arguments, **tables))
