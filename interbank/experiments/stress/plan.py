"""Which scenarios a stress test has, and the jobs that run them."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from events.own_processes import UserProcess
from events.scenarios.event import as_tables
from interbank.experiments.between import Between, Range, are_numbers, at_the_middle, checked_ranges, draws, with_values
from interbank.experiments.grid import Point, Vary, grid, jump_at_zero, refuse_unless_variable, value_of, varied_in_vain
from interbank.experiments.own_measures import Measures, checked_measures
from interbank.experiments.stress.own_processes import packed
from interbank.experiments.stress.responses import KEY, Responses, with_responses
from interbank.experiments.stress.search import Search
from interbank.experiments.workers import Job
from interbank.inputs.behaviours import classes_in
from interbank.inputs.config import Config, all_events, knowing, quietly_replaced
from interbank.inputs.event_fields import event_and_field, is_background_key, is_event_key, place_and_field
from ledger.support.errors import InputError
from market.settings.ranges import Number, parsed

ONE_SEED = "interbank.experiments.stress.one_seed:run_seed"


class Scenario(NamedTuple):
    keys: dict[str, Any]  # The varied keys, `response` and `shocked`.
    config: Config
    first_day: int  # Of its events.


class Plan(NamedTuple):
    config: Config
    seeds: range
    families: list[list[Scenario]]  # Those that differ only in their events, and so share a baseline.
    jobs: list[Job]  # Family by family, seed by seed.
    search: Search | None
    has_processes: bool
    warnings: list[str]  # About the varied keys.
    ranges: dict[str, Range]  # Of the uncertain keys. `config` and the scenarios have the middle of each.
    drawn: dict[int, dict[str, Any]]  # By seed, their values.
    measures: Measures  # The user's own.

    @property
    def scenarios(self) -> list[Scenario]:
        return [scenario for family in self.families for scenario in family]

    @property
    def keys(self) -> list[str]:
        return list(self.families[0][0].keys)


def planned(
    config: Config,
    vary: Vary | None,
    runs: int,
    each_bank: int | None,
    find: object,
    processes: Sequence[UserProcess] = (),
    between: Between | None = None,
    responses: Responses | None = None,
    measures: Measures | None = None,
) -> Plan:
    own = packed(processes)
    if isinstance(config, Config) and not any(event.is_a_shock for event in config.events) and not own:
        but = " but a Reseed, which both runs have" if config.events else ""
        but += ". Both runs have its background" if config.background else ""
        raise InputError(f"a stress test compares a config with and without its events, and this one has none{but}")
    ranges = _ranges(config, between, vary, find)
    config = at_the_middle(config, ranges)
    points, seeds = grid(config, vary, runs)
    drawn = draws(ranges, seeds)
    each_bank = _each_bank(each_bank, points)
    search = None if find is None else _search(find, points)
    own_measures = checked_measures(measures, ["day"])
    aimed = _aimed(points[0], each_bank)  # Before the responses are added, since only the crisis is aimed.
    varied = aimed or _varied_events(points[0])
    said = varied_in_vain(points)
    if responses is not None:
        points, about_responses = with_responses(points, responses)
        said += about_responses
    families: list[list[Scenario]] = []
    jobs = []
    for family in _families(points):
        options: dict[str, Any] = {"aimed": aimed, "varied": varied, "each_bank": each_bank, "find": search}
        options |= {} if responses is None else {"parting": _parting(family)}
        rules = classes_in(event for point in family for event in all_events(point.config))
        by_seed = {seed: [with_values(point.config, drawn[seed]) for point in family] for seed in seeds}
        for seed, configs in by_seed.items():
            variants = [{"events": as_tables(each.events)} for each in configs]
            its_options, first = {"variants": variants, **options}, knowing(configs[0], rules)
            jobs.append(Job(ONE_SEED, first, seed, its_options, own_measures, own, point=len(families)))
        families.append(_scenarios(family, list(by_seed.values()), each_bank, own))
    if search and 0 in (search.mildest, search.harshest):
        said += jump_at_zero(search.key)
    return Plan(config, seeds, families, jobs, search, bool(own), said, ranges, drawn, own_measures)


def _parting(family: list[Point]) -> tuple[int, int]:
    """How many of the events are the crisis itself, and the first day of any response."""
    of_the_crisis = len(family[0].config.events)
    return of_the_crisis, min(event.first_day for point in family for event in point.config.events[of_the_crisis:])


def _ranges(config: Config, between: Between | None, vary: object, find: object) -> dict[str, Range]:
    taken = [key for each in (vary, find) if isinstance(each, Mapping) for key in each]
    ranges = checked_ranges(config, between, taken)
    if fixed := [key for key in ranges if key in ("banks", "days")]:
        raise InputError(
            f"a stress test compares its seeds day by day and bank by bank, so {fixed[0]} must be the same in all"
        )
    return ranges


def _families(points: list[Point]) -> list[list[Point]]:
    """Group the points that differ only in their events, and so can share a baseline."""
    grouped: dict[tuple[Any, ...], list[Point]] = {}
    for point in points:
        settings = tuple(value for key, value in point.values.items() if not _is_of_a_shock(key, point))
        grouped.setdefault(settings, []).append(point)
    return [_centred_alike(family) for family in grouped.values()]


def _centred_alike(family: list[Point]) -> list[Point]:
    """Scenarios that share a baseline meet the same shocks, so a cap in one sets the centring of all."""
    if len({point.config.shock_centering for point in family}) == 1:
        return family
    return [Point(each.values, quietly_replaced(each.config, {"shock_centering": "proportional"})) for each in family]


def _scenarios(
    family: list[Point], by_seed: list[list[Config]], each_bank: int | None, processes: str
) -> list[Scenario]:
    """A scenario for each point, and for each bank that is tried. `by_seed` has the points' configs in each seed."""
    aims = [{}] if each_bank is None else [{"shocked": name} for name in _largest(family[0].config, each_bank)]
    scenarios = []
    for place, point in enumerate(family):
        first_day = min(first_day_of(configs[place], processes) for configs in by_seed)
        scenarios += [Scenario(point.values | aim, point.config, first_day) for aim in aims]
    return scenarios


def _is_of_a_shock(key: str, point: Point) -> bool:
    return key == KEY or (is_event_key(key) and event_and_field(key, point.config)[0].is_a_shock)


def baseline_of(config: Config) -> Config:
    return quietly_replaced(config, {"events": [event for event in config.events if not event.is_a_shock]})


def first_day_of(config: Config, processes: str) -> int:
    """The first day on which a stressed run can differ from its baseline. A user's process may act from day 1."""
    return 1 if processes else min(event.first_day for event in config.events if event.is_a_shock)


def _aimed(point: Point, each_bank: int | None) -> list[int]:
    """The places of the events whose bank differs from one scenario to the next."""
    events = point.config.events
    if each_bank is not None:
        return [place for place, event in enumerate(events) if event.can_be_aimed]
    return [place_and_field(key, events)[0] for key in point.values if names_a_bank(key)]


def names_a_bank(key: str) -> bool:
    """Whether the key chooses the bank that a shock hits."""
    return key == "shocked" or (is_event_key(key) and key.endswith(".bank"))


def _varied_events(point: Point) -> list[int]:
    return [place_and_field(key, point.config.events)[0] for key in point.values if is_event_key(key)]


def rank_label(rank: int) -> str:
    """What to call a drawn bank, whose own name means something else in each seed."""
    return f"no. {rank} by size"


def _largest(config: Config, count: int) -> list[str]:
    if not config.bank_table:
        return [rank_label(rank) for rank in range(1, count + 1)]
    return [bank.name for bank in sorted(config.bank_table.banks, key=lambda bank: -bank.assets)[:count]]


def _each_bank(given: int | None, points: list[Point]) -> int | None:
    if given is None:
        return None
    if any(map(names_a_bank, points[0].values)):
        raise InputError("each_bank (--each-bank) chooses the events' bank, so that cannot be varied too")
    if not any(event.can_be_aimed for event in points[0].config.events):
        raise InputError('each_bank (--each-bank) needs an event that names a bank. Give one bank = "largest"')
    return int(parsed("each_bank", given, Number(1, min(point.config.banks for point in points), whole=True)))


def _search(find: object, points: list[Point]) -> Search:
    if isinstance(find, str):
        find = {find: _up_to_the_size_given(find, points[0].config)}
    try:
        [(key, (low, high))] = find.items()  # type: ignore[attr-defined]
    except (AttributeError, TypeError, ValueError):
        raise InputError(f'find takes one key and its range, like {{"event.1.rate": (0, 0.5)}}, not {find!r}') from None
    refuse_unless_variable(key)
    if key in points[0].values:
        raise InputError(f"{key} cannot be both varied and searched")
    ends = [value_of(key, quietly_replaced(points[0].config, {key: end})) for end in (low, high)]
    if not are_numbers(ends) or ends[0] == ends[1]:
        raise InputError(f"the range of {key} must be two different numbers, not {low!r} and {high!r}")
    if key in ("banks", "days") or is_background_key(key) or (is_event_key(key) and not _is_of_a_shock(key, points[0])):
        raise InputError(f"{key} is no shock, and cannot be searched")
    for point, end in product(points, ends):
        quietly_replaced(point.config, {key: end})  # So that a fault is found before anything runs.
    mildest = _harmless_value(key, points[0].config)
    if mildest is not None:
        if min(ends) < mildest < max(ends):
            return Search(key, mildest, min(ends), whole=False, other_end=max(ends))
        ends.sort(key=lambda end: abs(end - mildest))
    return Search(key, ends[0], ends[1], isinstance(ends[0], int))


def _up_to_the_size_given(key: str, config: Config) -> tuple[float, float]:
    refuse_unless_variable(key)
    harmless = _harmless_value(key, config)
    if harmless is None or harmless == value_of(key, config):
        raise InputError(f"the search for {key} needs a range, as in --find {key}=0:0.5")
    return harmless, value_of(key, config)


def _harmless_value(key: str, config: Config) -> float | None:
    """The value at which an event's field does no harm, such as a price of 1. It is None if that is not known."""
    if not is_event_key(key):
        return None
    event, field = event_and_field(key, config)
    declared = event.fields().get(field)
    return declared.mildest if declared else None
