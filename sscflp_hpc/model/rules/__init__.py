"""The rules of a problem, each in a module of its own. `rule.py` says what a rule consists of."""

from ..costs import Floats, Ints
from ..data import GONE, NOT_NAMED, UNSERVED, ProblemData
from .areas import Areas, own_units_of
from .balance import Balance
from .budget import Budget
from .capacity import Capacity, Utilisation
from .count import Count
from .cover import Cover
from .fixed import Fixed
from .groups import CustomerGroups
from .handling import Handling, unit_costs
from .max_moved import MaxMoved
from .min_load import MinLoad
from .moving import Moving, current_facilities
from .objective import Objective
from .reach import Reach
from .rule import Rule
from .separation import Separation
from .service_levels import ServiceLevels
from .site_counts import CountBy, SiteCounts
from .sizes import Sizes, site_groups
from .split import Split
from .status import Status
from .turnover import Closures, Openings
from .unserved import Unserved, unserved_costs

__all__ = [
    "BY_ROW",
    "GONE",
    "NOT_NAMED",
    "OPTIONS",
    "RULES",
    "UNSERVED",
    "current_facilities",
    "holding",
    "own_units_of",
    "rules_in_force",
    "site_groups",
    "unit_costs",
    "unserved_costs",
]

# Fingerprints list the rules in this order, so a new one goes to the end.
RULES: tuple[Rule, ...] = (
    Capacity(),
    Reach(),
    Count(),
    Status(),
    Areas(),
    MinLoad(),
    Utilisation(),
    Balance(),
    Handling(),
    Sizes(),
    Budget(),
    Unserved(),
    Moving(),
    Fixed(),
    SiteCounts(),
    CountBy(),
    Closures(),
    Openings(),
    Separation(),
    Cover(),
    CustomerGroups(),
    Split(),
    Objective(),
    ServiceLevels(),
    MaxMoved(),
)
# The keywords that `read` passes on to `Problem`, with their flags and columns.
OPTIONS = tuple(option for rule in RULES for option in rule.options)
# Those of all keywords that may have a value for each customer or facility, as a column has.
BY_ROW = tuple(one for rule in RULES for one in (*rule.options, *rule.keywords) if one.per)


def holding(problem: ProblemData) -> list[Rule]:
    return [rule for rule in RULES if rule.holds(problem)]


def rules_in_force(problem: ProblemData) -> dict[str, Floats | Ints]:
    """By their names, the numbers that rules add to the fingerprint."""
    return {rule.name: found for rule in RULES if (found := rule.numbers(problem)) is not None}
