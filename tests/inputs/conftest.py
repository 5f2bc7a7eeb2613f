import pytest

from robust_design import InputError, read_problem


class Folder:
    """Writes a problem. A table is text with " / " between its lines, or bytes."""

    def __init__(self, path):
        self.path = path

    def write(self, keys="", *, stations=1, **tables):
        lines = [f"stations = {stations}"] if stations is not None else []
        for name, content in tables.items():
            data = content if isinstance(content, bytes) else content.replace(" / ", "\n").encode() + b"\n"
            (self.path / f"{name}.csv").write_bytes(data)
            if f"{name}.csv" not in keys:
                lines.append(f'{name} = "{name}.csv"')
        (self.path / "problem.toml").write_text("\n".join([*lines, keys]), encoding="utf-8")
        return self.path / "problem.toml"

    def read(self, keys="", **tables):
        return read_problem(self.write(keys, **tables))

    def error(self, keys="", **tables):
        with pytest.raises(InputError) as caught:
            self.read(keys, **tables)
        return str(caught.value)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
