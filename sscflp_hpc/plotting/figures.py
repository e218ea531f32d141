"""Figures that need no screen, and touch none of matplotlib's global state."""

import io
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.files import write_atomically

PICTURES = (".png", ".svg", ".pdf")


def new_figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("pictures need matplotlib: install the extra 'plot'") from None
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix.lower().lstrip("."))
    write_atomically(path, content.getvalue())
