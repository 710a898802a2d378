"""The instance, laid out for the kernels. All threads read the same tables.

Costs are in units of the objective times the number of periods. The mean risk is linear, so it
is a cost per option. The excess has two layouts of its own, in `sheets.py` and `rows.py`.

A *slot* is one way for an intervention to run in a period: a risk list with a workload. Starts
share slots, so pricing the slots prices every start. An intervention's slots lie in *layers* of
`width` periods, and real files need one or two layers.
"""

import numpy as np

from rte_maint.basics.arrays import Bools, Floats, Ints, offsets
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import Float32s, Float64s, Int16s, Int32s, Int64s, Struct
from rte_maint.problem.moves import MoveTerms
from rte_maint.problem.problem import Problem
from rte_maint.search.layout.segments import Segments, deduplicated
from rte_maint.search.layout.workloads import exact_workloads

FORBIDDEN = 1e30
"""The cost of an option that is not allowed."""
RESOURCE_BITS = 30
"""Of an integer that says which resources an intervention uses. Further ones share bits."""
NO_TABLE = -1
ANYONE = 1 << RESOURCE_BITS
"""The bit that every intervention has."""


class Tables(Struct):
    """The interventions, with their options, workloads and rules on pairs, as flat arrays."""

    num_interventions: int
    num_periods: int
    num_resources: int
    num_pairs: int
    width: int
    """The periods, or the most starts, padded."""
    first_option: Int32s
    first_cell: Int32s
    option_cost: Float64s

    first_slot: Int32s
    """(interventions + 1,)"""
    cell_slot: Int32s
    first_span: Int32s
    """(options + 1,)"""
    spans: Int32s
    """An option's cells, a vector at a time: rows of a slot, counted from the intervention's
    first, its period, and a mask of the `LANES` slots from there."""
    first_block: Int32s
    """(interventions + 1,): a block is `LANES` consecutive starts."""
    block_cost: Float32s
    """(blocks, LANES): `option_cost`, less the least of the intervention."""
    block_end: Int32s
    """(blocks, LANES): one past the last period."""
    block_ranges: Int32s
    """(blocks, 2): the block's first row in `price_ranges`, and the one past its last."""
    price_ranges: Int32s
    """Rows of two slots, from the intervention's first, and a mask. For each bit b of the mask,
    start b of the block runs from the b-th slot after the one to the b-th after the other."""

    first_use: Int32s
    """(interventions + 1,): a use is an intervention with a resource that it needs."""
    use_resource: Int32s
    resource_bits: Int32s
    """(interventions,): bit `resource % RESOURCE_BITS` is set for each use, and `ANYONE` too."""
    first_use_load: Int64s
    use_loads: Float64s
    """For each use, the workload in each slot, in units of the resource's typical workload."""
    has_minimums: int
    capacity: Float64s
    """(resources, width)"""
    limit_gap: Float64s
    """(resources, width): the maximum less the minimum."""

    first_pair: Int32s
    """(interventions + 1,): where the entries of each begin in the next two."""
    partner: Int32s
    """The other of a pair."""
    partner_pair: Int32s
    pair_members: Int32s
    """(pairs, 2)"""
    pair_periods: Int32s
    """(pairs, periods + 1): how many periods before this one the pair is excluded in."""
    pair_masks: Int32s
    """(pairs, width / LANES): a bit for each of those periods."""
    first_distance: Int64s
    """(pairs,): where its table begins in `distances`, or `NO_TABLE` for an exclusion."""
    distances: Int16s
    """For each other rule on a pair, how far it is broken, by the starts of its two members."""
    first_guard: Int32s
    """(pairs + 1,): where the entries of each begin in `guards`."""
    guards: Int32s
    """A rule holds only while all of its guards are put off. Each has the rule among its own
    entries in `partner_pair`, with the rule's first member as its partner."""


def build_tables(
    problem: Problem, allowed: Bools, terms: MoveTerms, width_step: int = LANES
) -> Tables:
    costs = problem.alpha * problem.option_mean + terms.option_price(problem)
    tables = Tables(
        num_interventions=problem.num_interventions,
        num_periods=problem.num_periods,
        num_resources=problem.num_resources,
        width=padded(max(problem.num_periods, int(problem.num_starts.max())), width_step),
        first_option=problem.first_option,
        first_cell=problem.first_cell,
        option_cost=np.where(allowed, costs, FORBIDDEN),
    )
    _add_slots(tables, problem)
    segments = Segments.of(problem, tables.cell_slot, tables.first_slot)
    _add_spans(tables, problem, segments)
    _add_blocks(tables, problem, segments)
    _add_resources(tables, problem)
    _add_pairs(tables, problem)
    return tables


def with_own_costs(tables: Tables) -> Tables:
    """Tables whose option costs one thread may change. They share everything else."""
    shared = {name: getattr(tables, name) for name in Tables.__annotations__}
    own = {name: shared[name].copy() for name in ("option_cost", "block_cost")}
    return Tables(**shared | own)


def block_places(tables: Tables, problem: Problem) -> Ints:
    """(options,): where each lies in the flattened `block_cost`."""
    return tables.first_block[problem.option_intervention] * LANES + problem.option_start


def list_slots(tables: Tables, problem: Problem) -> Ints:
    """(slots,): the risk list of each, or -1 where it only fills a layer."""
    return _by_slot(tables, problem.cell_risk + 1) - 1


def _add_slots(tables: Tables, problem: Problem) -> None:
    slots = problem.slots
    owners = problem.risk_intervention[slots.risk].astype(np.int64)
    periods = problem.risk_period[slots.risk]
    places = owners * tables.width + periods
    layers = np.arange(len(slots)) - np.searchsorted(places, places)
    num_layers = np.ones(problem.num_interventions, dtype=np.int64)
    np.maximum.at(num_layers, owners, layers + 1)
    tables.first_slot = offsets(num_layers * tables.width)
    positions = tables.first_slot[owners] + layers * tables.width + periods
    tables.cell_slot = positions.astype(np.int32)[slots.of_cell]


def _add_spans(tables: Tables, problem: Problem, segments: Segments) -> None:
    options, slots, masks = segments.spans()
    tables.spans = np.column_stack([slots, slots % tables.width, masks])
    tables.first_span = np.searchsorted(options, np.arange(problem.num_options + 1))


def _add_blocks(tables: Tables, problem: Problem, segments: Segments) -> None:
    owners, starts = problem.option_intervention, problem.option_start
    tables.first_block = offsets(padded(problem.num_starts) // LANES)
    blocks, lanes = tables.first_block[owners] + starts // LANES, starts % LANES
    least = np.minimum.reduceat(tables.option_cost, problem.first_option[:-1])
    costs = np.full((tables.first_block[-1], LANES), FORBIDDEN)
    costs[blocks, lanes] = tables.option_cost - least[owners]
    tables.block_cost, tables.block_end = costs, np.zeros(costs.shape)
    tables.block_end[blocks, lanes] = starts + problem.option_duration

    blocks, rows = segments.price_ranges(blocks, lanes)
    edges = np.searchsorted(blocks, np.arange(len(costs) + 1))
    firsts, distinct = deduplicated(np.split(rows, edges[1:-1]))
    tables.price_ranges = np.concatenate(distinct)
    tables.block_ranges = np.column_stack([firsts, firsts + np.diff(edges)])


def _by_slot(tables: Tables, by_cell: Ints) -> Ints:
    values = np.zeros(tables.first_slot[-1], by_cell.dtype)
    values[tables.cell_slot] = by_cell
    return values


def _add_resources(tables: Tables, problem: Problem) -> None:
    workloads = exact_workloads(problem, has_implied_minimums=True)

    def by_resource(amounts: Floats, padding: float) -> Floats:
        rows = np.full((problem.num_resources, tables.width), padding)
        rows[:, : problem.num_periods] = amounts.T
        return rows

    tables.capacity = by_resource(workloads.most, 1.0)
    tables.limit_gap = by_resource(workloads.most - workloads.least, 2.0)
    tables.has_minimums = bool((workloads.least > 0).any() or (workloads.loads < 0).any())

    with_idle = np.vstack([np.zeros(problem.num_resources), workloads.loads])
    resources: list[Ints] = []
    use_loads: list[Floats] = []
    for loads in np.split(_by_slot(tables, problem.cell_load + 1), tables.first_slot[1:-1]):
        amounts = with_idle[loads].T
        resources.append(np.flatnonzero(amounts.any(axis=1)))
        use_loads.extend(amounts[resources[-1]])
    tables.first_use = offsets(np.array([len(used) for used in resources]))
    tables.use_resource = np.concatenate(resources)
    bits = [np.bitwise_or.reduce(1 << used % RESOURCE_BITS, initial=ANYONE) for used in resources]
    tables.resource_bits = np.pad(bits, (0, LANES))
    tables.first_use_load, use_loads = deduplicated(use_loads)
    tables.use_loads = np.concatenate([*use_loads, []])


def _add_pairs(tables: Tables, problem: Problem) -> None:
    pairs = {pair: mask for pair, mask in problem.excluded_pairs.items() if pair[0] != pair[1]}
    links = problem.links
    members = np.array([*pairs, *((rule.first, rule.second) for rule in links)], dtype=np.int64)
    members = members.reshape(-1, 2)
    counts = np.array([0] * len(pairs) + [len(rule.guards) for rule in links], dtype=np.int64)
    guards = np.array([guard for rule in links for guard in rule.guards], dtype=np.int64)
    guarded, owners = np.repeat(np.arange(len(members)), counts), np.append(members, guards)
    order = np.argsort(owners, kind="stable")
    tables.first_guard, tables.guards = offsets(counts), guards
    tables.num_pairs = len(members)
    tables.first_pair = offsets(np.bincount(owners, minlength=tables.num_interventions))
    tables.partner = np.append(members[:, ::-1], members[guarded, 0])[order]
    tables.partner_pair = np.append(np.arange(members.size) // 2, guarded)[order]
    tables.pair_members = members
    is_excluded = np.zeros((len(members), tables.width), dtype=int)
    is_excluded[: len(pairs), : problem.num_periods] = np.reshape(
        [*pairs.values()], (-1, problem.num_periods)
    )
    tables.pair_periods = np.pad(
        is_excluded[:, : problem.num_periods].cumsum(axis=1), ((0, 0), (1, 0))
    )
    tables.pair_masks = is_excluded.reshape(-1, LANES) @ (1 << np.arange(LANES))
    sizes = problem.num_starts[members[len(pairs) :]].prod(axis=1)
    tables.first_distance = np.append(np.full(len(pairs), NO_TABLE), offsets(sizes)[:-1])
    distances = [
        rule.table(problem.spans(rule.first), problem.spans(rule.second)).astype(np.int16).ravel()
        for rule in links
    ]
    tables.distances = np.concatenate([*distances, np.zeros(0, np.int16)])
