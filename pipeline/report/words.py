"""Figures as a reader wants them."""

MINUS = "\N{MINUS SIGN}"
SPACE = "\N{NO-BREAK SPACE}"
NOTHING = "\N{EN DASH}"


def number(value: float, decimals: int = 0, signed: bool = False) -> str:
    digits = f"{abs(value):,.{decimals}f}"
    is_zero = not digits.strip("0.,")
    return digits if is_zero else (MINUS if value < 0 else "+" if signed else "") + digits


def amount(value: float, unit: str, decimals: int = 0, signed: bool = False) -> str:
    """A number that stays on one line with its unit."""
    return number(value, decimals, signed) + (SPACE + unit if unit else "")


def percent(value: float, signed: bool = False) -> str:
    """With a decimal where it is small, or would otherwise round to everything."""
    return amount(value, "%", int(0.05 <= abs(value) < 9.95 or 99.5 <= abs(value) < 99.95), signed)


def change(value: float, before: float) -> str:
    """The signed percentage from `before`, or nothing if there is none."""
    return percent(100 * (value / before - 1), signed=True) if before >= 0.5 else ""


def relative(value: float, before: float, same: str, less: str, more: str) -> str:
    """As in "12 % fewer people than", for a sentence."""
    shift = 100 * (value / before - 1)
    return same if abs(shift) < 0.05 else f"{percent(abs(shift))} {less if shift < 0 else more}"


def duration(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes}{SPACE}min{SPACE}{seconds:02}{SPACE}s"


def counted(count: float, one: str, many: str = "") -> str:
    return f"{number(count)} {one if round(count) == 1 else many or one + 's'}"


def listed(words: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def estimate_label(estimated: float, total: float) -> str:
    """What to say of a population, of which so many come from the built-in estimate."""
    return "" if total and estimated < 0.5 else "estimated" if estimated > total - 0.5 else "partly estimated"


def noted(words: str, note: str) -> str:
    return f"{words} ({note})" if note else words
