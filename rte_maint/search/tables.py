"""The instance, laid out for the kernels. All threads read the same tables.

Costs are in units of the objective times the number of periods. The mean risk is linear, so it
is a cost per option. What is left of each risk list is centred on zero and rounded to integers,
whose totals never drift.

A *slot* is one way for an intervention to run in a period: a risk list with a workload. Starts
share slots, so pricing the slots prices every start. An intervention's slots lie in *layers* of
`width` periods, and real files need one or two layers.
"""

from typing import Any

import numpy as np

from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.selection import LARGEST
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Int64s, Struct, aligned_zeros
from rte_maint.problem.instance import Bools, Floats, Instance, Ints, offsets
from rte_maint.problem.narrowing import Costs
from rte_maint.search.workloads import exact_workloads

FORBIDDEN = 1e30
"""The cost of an option that is not allowed."""
FLAT = 0
"""The row of a list that is the same in every scenario."""
RESOURCE_BITS = 30
ANYONE = 1 << RESOURCE_BITS


class Tables(Struct):
    num_interventions: int
    num_periods: int
    num_resources: int
    num_pairs: int
    width: int
    """The periods, padded."""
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
    block_terms: Int32s
    """(blocks, 2): the block's first row in `terms`, and the one past its last."""
    terms: Int32s
    """Rows of a slot, from the intervention's first, and a mask. For each bit b of the mask,
    start b of the block runs in the b-th slot from there."""

    slot_row: Int32s
    """Where the slot's risk list begins in `rows`, in vectors."""
    rows: Int32s
    first_scenario: Int64s
    """(periods + 1,): where each period's padded row begins in a schedule's totals."""
    num_watched: Int32s
    """(periods,): the scenarios in that row."""
    rank: Int32s
    unit_cost: float
    """The cost of one integer unit of excess."""
    lone_excess: Float32s
    """(slots,): the cost of the slot's excess when nothing else runs."""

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
    leeway: Float64s
    """(resources, width): the maximum less the minimum."""

    first_rival: Int32s
    """(interventions + 1,): where the entries of each begin in the next two."""
    rival: Int32s
    """An intervention that it excludes."""
    rival_pair: Int32s
    pair_members: Int32s
    """(pairs, 2)"""
    pair_periods: Int32s
    """(pairs, periods + 1): how many periods before this one the pair is excluded in."""


def build_tables(
    instance: Instance,
    allowed: Bools,
    costs: Costs | None = None,
    watched: list[Ints] | None = None,
) -> Tables:
    """`watched` has the scenarios to follow in each period, by default all."""
    """With narrowed `costs`, penalties take up none of the integers' range."""
    tables = Tables(
        num_interventions=instance.num_interventions,
        num_periods=instance.num_periods,
        num_resources=instance.num_resources,
        width=padded(instance.num_periods),
        first_option=instance.first_option,
        first_cell=instance.first_cell,
        option_cost=np.where(allowed, instance.alpha * instance.option_mean, FORBIDDEN),
    )
    _add_slots(tables, instance)
    _add_spans(tables, instance)
    _add_blocks(tables, instance)
    watched = watched or [np.arange(count) for count in instance.num_scenarios]
    _add_risk(tables, instance, costs or Costs.of(instance, allowed), watched)
    _add_resources(tables, instance)
    _add_exclusions(tables, instance)
    return tables


def with_own_costs(tables: Tables) -> Tables:
    """Tables whose option costs one thread may change. They share everything else."""
    shared = {name: getattr(tables, name) for name in Tables.__annotations__}
    own = {name: shared[name].copy() for name in ("option_cost", "block_cost")}
    return Tables(**shared | own)


def block_places(tables: Tables, instance: Instance) -> Ints:
    """(options,): where each lies in the flattened `block_cost`."""
    return tables.first_block[instance.option_intervention] * LANES + instance.option_start


def _add_slots(tables: Tables, instance: Instance) -> None:
    slots = instance.slots
    owners = instance.risk_intervention[slots.risk].astype(np.int64)
    periods = instance.risk_period[slots.risk]
    places = owners * tables.width + periods
    layers = np.arange(len(slots)) - np.searchsorted(places, places)
    num_layers = np.ones(instance.num_interventions, dtype=np.int64)
    np.maximum.at(num_layers, owners, layers + 1)
    tables.first_slot = offsets(num_layers * tables.width)
    tables.cell_slot = (tables.first_slot[owners] + layers * tables.width + periods)[slots.of_cell]


def _masks(groups: Ints, places: Ints, bits: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of a group and a place, sorted, with a mask of each pair's bits."""
    span = int(places.max(initial=0)) + 1
    keys, inverse = np.unique(groups * span + places, return_inverse=True)
    return keys // span, keys % span, np.bincount(inverse, 1 << bits).astype(np.int64)


def _pooled(rows: list[Any]) -> tuple[Ints, list[Any]]:
    """Where each array begins among the distinct ones, and those. They then stay in the cache."""
    distinct = {row.tobytes(): row for row in rows}
    sizes = np.array([len(row) for row in distinct.values()], dtype=np.int64)
    firsts = dict(zip(distinct, offsets(sizes).tolist(), strict=False))
    return np.array([firsts[row.tobytes()] for row in rows], dtype=int), list(distinct.values())


def _add_spans(tables: Tables, instance: Instance) -> None:
    options = instance.cell_option
    slots = tables.cell_slot - tables.first_slot[instance.option_intervention][options]
    options, slots, masks = _masks(options, slots - slots % LANES, slots % LANES)
    tables.spans = np.column_stack([slots, slots % tables.width, masks])
    tables.first_span = np.searchsorted(options, np.arange(instance.num_options + 1))


def _add_blocks(tables: Tables, instance: Instance) -> None:
    owners, starts = instance.option_intervention, instance.option_start
    tables.first_block = offsets(padded(instance.num_starts) // LANES)
    blocks, lanes = tables.first_block[owners] + starts // LANES, starts % LANES
    least = np.minimum.reduceat(tables.option_cost, instance.first_option[:-1])
    costs = np.full((tables.first_block[-1], LANES), FORBIDDEN)
    costs[blocks, lanes] = tables.option_cost - least[owners]
    tables.block_cost = costs

    options = instance.cell_option
    slots = tables.cell_slot - (tables.first_slot[owners] + lanes)[options]
    blocks, slots, masks = _masks(blocks[options], slots, lanes[options])
    edges = np.searchsorted(blocks, np.arange(len(costs) + 1))
    firsts, terms = _pooled(np.split(np.column_stack([slots, masks]), edges[1:-1]))
    tables.terms = np.concatenate(terms)
    tables.block_terms = np.column_stack([firsts, firsts + np.diff(edges)])


def _by_slot(tables: Tables, by_cell: Ints | Floats) -> Any:
    values = np.zeros(tables.first_slot[-1], by_cell.dtype)
    values[tables.cell_slot] = by_cell
    return values


def _add_risk(tables: Tables, instance: Instance, costs: Costs, watched: list[Ints]) -> None:
    counts = np.array([len(scenarios) for scenarios in watched])
    widths, weight = padded(counts), 1 - instance.alpha
    varying = instance.varying_lists(costs.allowed) if weight else []
    swing, lone_excess = np.zeros((2, instance.num_risk_lists))
    for period, lists in enumerate(varying):
        matrix = costs.centred_matrix(period, lists)
        matrix.sort(axis=1)
        lone_excess[lists] = matrix[:, -instance.quantile_rank[period]]
        swing[lists] = weight * (matrix[:, -1].clip(0) - matrix[:, 0].clip(max=0))
    largest = np.zeros((instance.num_interventions, instance.num_periods))
    np.maximum.at(largest, (instance.risk_intervention, instance.risk_period), swing)
    # Rounding adds up to half a unit per intervention.
    unit_cost = largest.sum(axis=0).max() / (LARGEST - instance.num_interventions) or 1.0

    first_row = offsets(widths[instance.risk_period] * (swing > 0)) + LANES
    rows = aligned_zeros(int(first_row[-1]), np.int32)
    for period, lists in enumerate(varying):
        is_kept = swing[lists] > 0
        centred = costs.centred_matrix(period, lists)[:, watched[period]]
        centred = centred if is_kept.all() else centred[is_kept]
        places = first_row[lists[is_kept], None] + np.arange(centred.shape[1])
        rows[places] = np.rint(centred * (weight / unit_cost))

    list_row = np.where(swing > 0, first_row[:-1] // LANES, FLAT)
    tables.slot_row = _by_slot(tables, list_row[instance.cell_risk])
    tables.lone_excess = _by_slot(tables, weight * lone_excess.clip(0)[instance.cell_risk])
    tables.rows = rows
    tables.first_scenario, tables.num_watched = offsets(widths), counts
    tables.rank = instance.quantile_rank
    tables.unit_cost = unit_cost


def _add_resources(tables: Tables, instance: Instance) -> None:
    workloads = exact_workloads(instance, has_implied_minimums=True)

    def by_resource(amounts: Floats, padding: float) -> Floats:
        rows = np.full((instance.num_resources, tables.width), padding)
        rows[:, : instance.num_periods] = amounts.T
        return rows

    tables.capacity = by_resource(workloads.most, 1.0)
    tables.leeway = by_resource(workloads.most - workloads.least, 2.0)
    tables.has_minimums = bool((workloads.least > 0).any() or (workloads.loads < 0).any())

    with_idle = np.vstack([np.zeros(instance.num_resources), workloads.loads])
    resources: list[Ints] = []
    use_loads: list[Floats] = []
    for loads in np.split(_by_slot(tables, instance.cell_load + 1), tables.first_slot[1:-1]):
        amounts = with_idle[loads].T
        resources.append(np.flatnonzero(amounts.any(axis=1)))
        use_loads.extend(amounts[resources[-1]])
    tables.first_use = offsets(np.array([len(used) for used in resources]))
    tables.use_resource = np.concatenate(resources)
    bits = [np.bitwise_or.reduce(1 << used % RESOURCE_BITS, initial=ANYONE) for used in resources]
    tables.resource_bits = np.pad(bits, (0, LANES))
    tables.first_use_load, use_loads = _pooled(use_loads)
    tables.use_loads = np.concatenate([*use_loads, []])


def _add_exclusions(tables: Tables, instance: Instance) -> None:
    pairs = {pair: mask for pair, mask in instance.excluded_pairs.items() if pair[0] != pair[1]}
    members: Ints = np.array(list(pairs), dtype=np.int64).reshape(-1, 2)
    order = np.argsort(members.ravel(), kind="stable")
    tables.num_pairs = len(pairs)
    tables.first_rival = offsets(np.bincount(members.ravel(), minlength=tables.num_interventions))
    tables.rival = members[:, ::-1].ravel()[order]
    tables.rival_pair = order // 2
    tables.pair_members = members
    tables.pair_periods = np.array([offsets(mask.astype(int)) for mask in pairs.values()])
