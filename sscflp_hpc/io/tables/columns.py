"""Which column has which role. Only whole names count, so a look-alike is never guessed."""

import re
from collections.abc import Mapping, Sequence

from ...system.errors import InputError
from ...system.naming import column_setting
from ..sheets.sheet import plain
from .makers import MAKERS

_PLACE = {
    "x": "x pointx xcoord xcoordinate coordx easting",
    "y": "y pointy ycoord ycoordinate coordy northing",
    "lon": "lon longitude lng long",
    "lat": "lat latitude",
    "geometry": "geometry wkt geom",
}
# A role's names, without case, spaces and marks. A name before a bar beats those after it.
ROLES = {
    "customers": {
        "id": "id | customerid clientid unitid zoneid districtid geoid | customer client code "
        "| name customername unit zone district",
        "demand": "demand | population pop pupils students patients weight quantity qty volume",
        "unserved_price": "unservedprice",
        "current_facility": "currentfacility currentfacilityid | currentsite currentschool "
        "currentdepot currentwarehouse",
        "fixed_facility": "fixedfacility fixedfacilityid | fixedsite fixedschool fixeddepot",
        "label": "name",
        **_PLACE,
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
        "min_load": "minload minimumload | mincapacity minimumcapacity mincap minenrolment "
        "minenrollment minimumenrolment minimumenrollment minthroughput",
        "unit_cost": "unitcost | handlingcost costperunit",
        "site_group": "sitegroup facilitygroup",
        "investment": "investment",
        "label": "name",
        **_PLACE,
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
# The roles that pose a rule, and what a run says of each.
RULES = {
    "min_load": "each site's minimum load",
    "unit_cost": "each site's cost for a unit of its load",
    "site_group": "the site that each row is a size of",
    "investment": "what each site takes of a budget",
    "unserved_price": "the price of leaving a unit of demand unserved",
    "current_facility": "today's plan",
    "fixed_facility": "the facility that must serve each customer",
    "required": "the sites that must open",
    "excluded": "the sites that must not open",
}
# The roles whose cells are amounts, of 0 or more.
QUANTITIES = (
    "cost_per_unit",
    "demand",
    "capacity",
    "fixed_cost",
    "cost",
    "distance",
    "time",
    "min_load",
    "unit_cost",
    "investment",
    "unserved_price",
)
# A shapefile cuts the names of its columns to this length.
SHAPEFILE_LETTERS = 10


def named_roles(table: str, named: Mapping[str, str] | None) -> dict[str, str]:
    """The names that the user has given for the roles of a `table`."""
    given = named or {}
    roles = {role: given.get(f"{table}.{role}", given.get(role)) for role in ROLES[table]}
    return {role: str(name) for role, name in roles.items() if name is not None}


def known_names(table: str, named: Mapping[str, str] | None) -> set[str]:
    texts = [*ROLES[table].values()]
    for maker in MAKERS if table == "costs" else ():
        texts += maker.customer, maker.facility, maker.distance, maker.time, maker.length
    names = {name for text in texts for name in text.split()} - {"|"}
    return names | set(map(plain, named_roles(table, named).values())) - {""}


def candidates(header: Sequence[str], table: str, role: str, name: str | None) -> list[int]:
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
    return len(start) > 6 and any(n.startswith(start) and n != start for n in names.split())


def only(source: str, header: Sequence[str], role: str, found: list[int]) -> int | None:
    if len(found) > 1:
        names = " and ".join(repr(header[k]) for k in found)
        same = len({header[k] for k in found}) == 1
        remedy = "rename one" if same else f"choose with {column_setting(role)}"
        raise InputError(f"{source}: the columns {names} could each be the {role}: {remedy}")
    return found[0] if found else None
