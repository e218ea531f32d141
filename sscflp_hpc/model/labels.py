"""The labels of pandas objects, set against the ids and against each other."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from ..system.doubts import doubt
from .rules import BY_ROW

# Of each argument of `Problem` that has a value for each customer or facility: what its axes are.
AXES = {
    "demand": ("customer",),
    "capacity": ("facility",),
    "fixed_cost": ("facility",),
    "cost": ("customer", "facility"),
    "distance": ("customer", "facility"),
    **{option.name: (option.per,) for option in BY_ROW if option.per},
}


def labels_of(values: Any, axis: int = 0) -> list[Any] | None:
    """The index of a Series or DataFrame, or for axis 1 its columns."""
    labelled = hasattr(values, "iloc") and axis < values.ndim
    return list(values.axes[axis]) if labelled else None


def check_orientation(
    name: str, cost: Any, customer_ids: Sequence[str], facility_ids: Sequence[str]
) -> None:
    """Refuse a square frame that lies on its side. Any other has the wrong shape."""
    rows, columns = labels_of(cost), labels_of(cost, 1)
    if rows and columns and set(rows) == set(facility_ids) != set(customer_ids) == set(columns):
        doubt(
            f"{name} has a row for each facility and a column for each customer, by its labels",
            "Transpose it. If its rows are the customers all the same, pass .to_numpy()",
        )


def aligned(
    arrays: dict[str, tuple[Any, int]],
    kind: str,
    ids: Sequence[str] | None,
    id_labels: list[Any] | None = None,
) -> dict[str, Any]:
    """The named `arrays`, each given with its axis that runs over this `kind` of thing.

    One whose labels are text, and are the `ids`, is put in their order. All others count by
    position, and are refused if their labels speak against that. `id_labels` is the index of
    the Series that the ids came in.
    """
    out, others = {}, {}
    for name, (values, axis) in arrays.items():
        out[name], labels = values, labels_of(values, axis)
        if labels is None:
            continue
        if ids and _is_text(labels) and len(labels) == len(ids) and set(labels) == set(ids):
            position = {label: k for k, label in enumerate(labels)}
            out[name] = values.take([position[one] for one in ids], axis=axis)
        else:
            others[name] = labels
    if cause := _conflict(others, len(others) == len(arrays) > 1, f"{kind}_ids", ids, id_labels):
        doubt(
            f"{cause}, so its values may count by position or by label",
            f"Put them in one order, or label them with the {kind} ids as text. "
            "If the order is right, pass .to_numpy()",
        )
    return out


def _conflict(
    labelled: dict[str, list[Any]],
    all_labelled: bool,
    ids_name: str,
    ids: Sequence[str] | None,
    id_labels: list[Any] | None,
) -> str | None:
    """Why the positions of these arrays may not mean the same, if there is a reason."""
    series = labelled if id_labels is None else labelled | {ids_name: id_labels}
    for first, second in combinations(series, 2):
        if _differ_in_order(series[first], series[second]):
            return f"{first} and {second} have their labels in different orders"
    for name, labels in labelled.items():
        if labels == id_labels or (ids and list(map(str, labels)) == list(ids)):
            continue
        if ids and _differ_in_order(labels, ids):
            return f"{name} has its labels in another order than {ids_name}"
        if not all_labelled and _differ_in_order(labels, range(len(labels))):
            return f"{name} has an index of positions that are out of order, as after a sort"
    return None


def _is_text(labels: Iterable[Any]) -> bool:
    return all(isinstance(label, str) for label in labels)


def _differ_in_order(first: Sequence[Any], second: Sequence[Any]) -> bool:
    """Whether shared labels are in two orders. Numbers overlap by chance, so all must be shared."""
    one, other = list(map(str, first)), list(map(str, second))
    shared = set(one) & set(other)
    if not (_is_text(first) and _is_text(second)) and set(one) != set(other):
        return False
    return [x for x in one if x in shared] != [x for x in other if x in shared]
