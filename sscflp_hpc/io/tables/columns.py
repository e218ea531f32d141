"""Which column has which role. Only whole names count, so a look-alike is never guessed."""

import re
from collections.abc import Mapping, Sequence

from ...model.options import Amounts
from ...model.rules import BY_ROW
from ..sheets.sheet import plain

_BOTH = {
    "label": "name",
    "x": "x pointx xcoord xcoordinate coordx easting",
    "y": "y pointy ycoord ycoordinate coordy northing",
    "lon": "lon longitude lng long",
    "lat": "lat latitude",
    "geometry": "geometry wkt geom",
}
# The rules that a column can give.
RULES = {option.name: option for option in BY_ROW if option.columns}


def _rules(per: str) -> dict[str, str]:
    return {role: option.columns for role, option in RULES.items() if option.per == per}


# A role's names, without case, spaces and marks. A name before a bar beats those after it.
ROLES = {
    "customers": {
        "id": "id | customerid clientid unitid zoneid districtid geoid | customer client code "
        "| name customername unit zone district",
        "demand": "demand | population pop pupils students patients weight quantity qty volume",
        **_rules("customer"),
        **_BOTH,
    },
    "facilities": {
        "id": "id | facilityid siteid depotid schoolid warehouseid | facility site code "
        "| name facilityname sitename depot school warehouse",
        "capacity": "capacity | cap fcapacity fcap maxcapacity supply seats places",
        "fixed_cost": "fixedcost | fixedcosts fcost openingcost setupcost fixed | cost",
        "status": "status",
        "required": "required isrequired mustopen mustbeopen mandatory",
        "excluded": "excluded isexcluded exclude",
        "facility_type": "facilitytype",
        "unit": "unit unitid",
        **_rules("facility"),
        **_BOTH,
    },
    "costs": {
        "customer": "customer | customerid client clientid | origin originid from fromid inputid",
        "facility": "facility | facilityid site siteid depot school | destination destinationid to "
        "toid targetid",
        "cost": "cost | costs",
        "cost_per_unit": "costperunit unitcost",
        "distance": "distance | dist distancekm distancem km length",
        "time": "time | traveltime duration minutes seconds timemin",
    },
}
# The roles that say where a row is.
PLACE = ("x", "y", "lon", "lat", "geometry")
# The roles whose cells are amounts, of 0 or more.
QUANTITIES = (
    *("demand", "capacity", "fixed_cost", "cost", "cost_per_unit", "distance", "time"),
    *(role for role, option in RULES.items() if isinstance(option.kind, Amounts)),
)
# Those of them that may be infinite.
ENDLESS = (
    *("capacity", *ROLES["costs"]),
    *(role for role, option in RULES.items() if getattr(option.kind, "most", 0) == float("inf")),
)
# A shapefile cuts the names of its columns to this length.
SHAPEFILE_LETTERS = 10


def named_roles(table: str, named: Mapping[str, str]) -> dict[str, str]:
    """The names that the user has given for the roles of a `table`."""
    roles = {role: named.get(f"{table}.{role}", named.get(role)) for role in ROLES[table]}
    return {role: str(name) for role, name in roles.items() if name is not None}


def known_names(table: str, named: Mapping[str, str]) -> set[str]:
    """The names by which the header is told from a title. Customers' rows may be sites too."""
    names = {name for text in ROLES[table].values() for name in text.split()}
    names |= known_names("facilities", named) if table == "customers" else set()
    return (names | set(map(plain, named_roles(table, named).values()))) - {"|", ""}


def candidates(header: Sequence[str], table: str, role: str, name: str | None = None) -> list[int]:
    """The columns that fit a role equally well. `name` is the user's for it."""
    if name == "":  # the role is left unused, but R and pandas write ids without a heading
        return [k for k, cell in enumerate(header[:1]) if role == "id" and not cell]
    if name is not None:
        exact = [k for k, cell in enumerate(header) if cell == name]
        return exact or [k for k, cell in enumerate(header) if plain(cell) == plain(name)]
    return fitting(header, ROLES[table][role])


def fitting(header: Sequence[str], names: str, cut: bool = False) -> list[int]:
    """The columns with the best of the `names`, or else, if `cut`, with one that was cut short."""
    plains = [plain(cell) for cell in header]
    for tier in map(str.split, names.split("|")):
        if found := [k for k, cell in enumerate(plains) if cell in tier]:
            return found
    return [k for k, cell in enumerate(header) if cut and cut_from(cell, names)]


def cut_from(heading: str, names: str) -> bool:
    """Whether a shapefile could have made this of one of the `names`. It numbers repeats."""
    if len(heading) != SHAPEFILE_LETTERS:
        return False
    start = plain(re.sub(r"_\d$", "", heading))
    return len(start) > 6 and any(
        n.startswith(start) and n != start for n in names.replace("|", " ").split()
    )


def words_of(heading: str) -> str:
    """Such as "fixed cost 2030" of `FixedCost2030`. A slash is the word "per"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z]|\d\d)", " ", heading.replace("/", " per "))
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def mentions(heading: str, role: str) -> bool:
    """Whether the name of a role is among the words of a heading."""
    return bool(re.search(rf"\b{role.replace('_', ' ?')}s?\b", words_of(heading)))
