"""Lists of numbers as typed: `20:40`, `20:40:5`, `1,2,5`, or a mix. A range includes its end."""

from decimal import Decimal

from robust_design.errors import InputError

MOST_VALUES = 1000


def numbers(option: str, text: str | None) -> list[float] | None:
    return None if text is None else [float(value) for value in _values(option, text)]


def whole_numbers(option: str, text: str | None) -> list[int] | None:
    if text is None:
        return None
    values = _values(option, text)
    if any(value != int(value) for value in values):
        raise InputError(f"{option} is {text!r}. It takes whole numbers only.")
    return [int(value) for value in values]


def _values(option: str, text: str) -> list[Decimal]:
    values: list[Decimal] = []
    for part in text.split(","):
        try:
            # Decimals, so that 0:0.3:0.1 reaches its end.
            fields = [Decimal(field) for field in part.split(":")]
            valid = len(fields) <= 3 and all(0 <= field < 10**15 for field in fields)
        except ArithmeticError:
            valid = False
        if not valid:
            raise InputError(
                f"{option} is {text!r}. Give numbers from 0 up, as a list such as 2,3,5 "
                "or a range such as 20:40 or 20:40:5."
            )
        first, last = fields[0], fields[:2][-1]
        step = fields[2] if len(fields) == 3 else Decimal(1)
        if last < first or step == 0:
            raise InputError(f"{option} is {text!r}. A range runs upwards, by a step above 0.")
        if last - first >= step * (MOST_VALUES - len(values)):
            raise InputError(f"{option} is {text!r}: over {MOST_VALUES:,} values. Use a step, as in 20:40:5.")
        values += [first + step * index for index in range(int((last - first) / step) + 1)]
    return list(dict.fromkeys(values))
