"""Numbers as text, in the same form wherever the user sees one."""


def amount(value: float) -> str:
    """A cost, with cents where they mean something."""
    return f"{value:.2f}" if value == 0 or 100 <= abs(value) < 1e13 else f"{value:.7g}"


def difference(value: float, cost: float) -> str:
    """A change to a `cost`, to as many places as that has."""
    return f"{round(value, 2) + 0.0:.2f}" if 100 <= cost < 1e13 else amount(value)


def quantity(value: float) -> str:
    """A demand, a load or a given price, without the noise of rounding."""
    return f"{value:.10g}"


def length(value: float) -> str:
    """A distance without its unit, to three digits or to whole units."""
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(count: int, one: str, many: str | None = None) -> str:
    """Such as "1 site" or "3 sites"."""
    return f"{count} {one if count == 1 else many or one + 's'}"
