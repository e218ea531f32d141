"""An option is declared once. Its check, its flag, its record and its documentation follow."""

import argparse
import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..system.errors import InputError
from ..system.naming import FLAGS, flag_of, names_flags
from .values import LARGEST, as_array, is_missing


class Kind:
    """An option's type and range. This one takes anything, and a text on the command line."""

    @property
    def words(self) -> str:
        """What a value must be, for messages and the reference."""
        return "a text"

    def checked(self, name: str, value: Any) -> Any:
        """A value other than None, in the form in which it is kept."""
        return value

    def argument(self) -> dict[str, Any]:
        """The keywords of argparse's `add_argument`."""
        return {}

    def stored(self, value: Any) -> Any:
        """A kept value as a result file records it, or None if no flag can say it."""
        return value if isinstance(value, list | dict) else str(value)

    def refusal(self, name: str, value: Any) -> InputError:
        return InputError(f"{name} is {value!r}, but must be {self.words}")


@dataclass(frozen=True)
class Number(Kind):
    """From `least` to `most`, which may be infinite. `saying` replaces the words for that."""

    least: float = 0
    most: float = LARGEST
    whole: bool = False
    # Whether `least` itself is refused.
    above: bool = False
    saying: str = ""

    @property
    def words(self) -> str:
        span = f" above {self.least:g}" if self.above else f", {self.least:g} or more"
        if self.most < LARGEST:
            start = f"above {self.least:g} and at most" if self.above else f"from {self.least:g} to"
            span = f" {start} {self.most:g}"
        return self.saying or f"a {'whole ' * self.whole}number{span}"

    def checked(self, name: str, value: Any) -> Any:
        typed = isinstance(value, Integral if self.whole else Real) and not isinstance(value, bool)
        if not (typed and self.least <= value <= self.most) or (self.above and value == self.least):
            raise self.refusal(name, value)
        return int(value) if self.whole else float(value)

    def argument(self) -> dict[str, Any]:
        return {"type": int if self.whole else float, "metavar": "N"}

    def stored(self, value: Any) -> Any:
        return "inf" if value == math.inf else value  # JSON has no infinite numbers


class Amounts(Number):
    """One number for all customers or facilities, or one for each.

    Where `most` is infinite, so is a missing value.
    """

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, Real):
            return super().checked(name, value)
        infinite = self.most == math.inf
        if infinite and isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            value = [math.inf if is_missing(one) else one for one in value]
        return as_array(name, value, 1, infinite)

    def stored(self, value: Any) -> Any:
        return value if np.ndim(value) == 0 and value != math.inf else None


class Labels(Kind):
    """A text or None for each customer or facility."""

    words = "a list, with a text or None for each"

    def checked(self, name: str, value: Any) -> tuple[str | None, ...]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise self.refusal(name, value)
        return tuple(None if is_missing(one) else str(one) for one in value)

    def stored(self, value: Any) -> None:
        return None


class SiteIds(Labels):
    words = "a list, with a facility's id or None for each"


class Switch(Kind):
    words = "True or False"

    def checked(self, name: str, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise self.refusal(name, value)
        return bool(value)

    def argument(self) -> dict[str, Any]:
        return {"action": "store_true"}

    def stored(self, value: Any) -> Any:
        return bool(value) or None


class Switches(Switch):
    words = "a list, with True or False for each"

    def checked(self, name: str, value: Any) -> Any:
        flags = np.array(value, object)
        if flags.ndim != 1 or not all(not is_missing(flag) and flag in (0, 1) for flag in flags):
            raise self.refusal(name, value)
        flags = flags.astype(bool)
        flags.flags.writeable = False
        return flags


@dataclass(frozen=True)
class Choice(Kind):
    choices: tuple[str, ...]

    @property
    def words(self) -> str:
        return f"one of {', '.join(self.choices)}"

    def checked(self, name: str, value: Any) -> Any:
        if value not in self.choices:
            raise self.refusal(name, value)
        return value

    def argument(self) -> dict[str, Any]:
        return {"choices": self.choices}


class File(Kind):
    """The name of a file. In Python, it may be the data itself, so its reader checks it."""

    words = "a file"

    def argument(self) -> dict[str, Any]:
        return {"type": Path, "metavar": "FILE"}


@dataclass(frozen=True)
class Option:
    """A keyword in Python, with its flag and its column."""

    name: str
    kind: Kind
    help: str
    _: KW_ONLY
    default: Any = None
    # By default the name with dashes. None if there is no flag.
    flag: str | None = ""
    metavar: str | tuple[str, ...] | None = None
    # Whether the flag may be given many times.
    repeats: bool = False
    # Whose values these are, if there may be one for each, and the headings of their column:
    # without case, spaces and marks. A heading before a bar beats those after it.
    per: Literal["customer", "facility"] | None = None
    columns: str = ""
    # Whether result files record it, so that their problem can be posed again.
    recorded: bool = True

    def __post_init__(self) -> None:
        if self.flag == "":
            object.__setattr__(self, "flag", flag_of(self.name))
        elif self.flag:
            FLAGS[self.name] = self.flag

    @property
    def label(self) -> str:
        """How a message names it: by its flag on the command line, and else by its keyword."""
        return self.flag if self.flag and names_flags() else self.name

    @property
    def meaning(self) -> str:
        """The help, with what the other fields add to it."""
        shown = self.default is not None and self.default is not False
        return self.help + f"; default: {self.default}" * shown + "; may repeat" * self.repeats

    def checked(self, value: Any) -> Any:
        """The value as it is kept. None stands for the default."""
        return self.default if value is None else self.kind.checked(self.label, value)

    def stored(self, value: Any) -> Any:
        """What a result file records among its flags, or None."""
        recorded = self.recorded and self.flag and value is not None
        return self.kind.stored(value) if recorded else None

    def add_to(self, group: argparse._ActionsContainer, **more: Any) -> None:
        """Add the flag, if there is one, to a parser or a group of its arguments."""
        if self.flag:
            how: dict[str, Any] = self.kind.argument()
            how.update(dest=self.name, help=self.meaning.replace("%", "%%"))
            given = {"default": self.default, "metavar": self.metavar}
            how |= {key: value for key, value in given.items() if value is not None}
            how |= {"action": "append"} if self.repeats else {}
            group.add_argument(self.flag, **(how | more))
