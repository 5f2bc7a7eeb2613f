"""The words in a header or a file's name."""

import re


def words_of(name: str) -> str:
    """In lower case and with spaces between them, however they were joined."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])", " ", name[:500])
    return re.sub(r"[\W_]+", " ", name).lower().strip()
