"""The N-1 kernel: the flows with some branches out, and the overloads after each further loss.

`transfer[b, c]` is the flow that branch b gains when one MW is sent between the ends of branch c.
To open the branches O is to send `inverse(I - transfer[O, O]) @ flow[O]` between their ends, and
that changes `transfer` itself by a matrix of rank |O|. The changed matrix is never stored.
"""

from typing import Any

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import (
    LANES,
    bits_above,
    bits_between,
    first_bit,
    keep,
    lane_max,
    lane_min,
    load,
    magnitude,
    multiply_add,
    splat,
    store,
)
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Struct
from rte_maint.grid.topology import Topology

ALL_LANES = (1 << LANES) - 1
SURE_TERMS = 4
"""So many losses are checked in all rows. The rest only where they could be worse than those."""
STRONG = 0.25
"""Of the largest effect on a branch."""
INTACT = -1
"""In place of a lost branch: as things stand."""


def _flows_struct(name: str, reals: Any) -> Any:
    """The kernels are written once, and compiled for each precision."""
    fields = {
        "graph": Topology,
        # Of the intact grid, and shared by all threads.
        "num_columns": int,  # The branches, padded.
        "transfer": reals,
        "num_groups": int,  # Padded. A group is `LANES` branches in a row.
        "group_transfer": reals,  # By branch and group: the largest size, off the diagonal.
        "rest": Float64s,  # One less the diagonal of `transfer`.
        "rating": reals,
        "num_rows": int,  # Of the profiles, padded.
        "base": reals,  # By branch and row.
        "demand": reals,  # By bus and row.
        "power": reals,  # By bus and row, and then their sum. It leaves out the imbalance's shares.
        "shift_factors": reals,  # By bus and branch, with the generators as the slack.
        # A thread's own. The rows are those of the last call, and at most `width`.
        "width": int,
        "flow": reals,  # By branch and row.
        "stress": reals,
        "inverse": Float64s,
        "sent": reals,  # By opened branch and row.
        "update": reals,  # By opened branch and branch.
        "reach": reals,  # By opened branch: the most that a loss sends through it.
        "gain": reals,  # By branch and opened branch: a part of `transfer`.
        "centre": reals,  # By branch: the middle of the range of its flows.
        "radius": reals,
        "scale": reals,  # By branch: what its loss sends, for each MW of its flow.
        "sent_centre": reals,  # `centre` and `radius`, times `scale`.
        "sent_radius": reals,
        "sent_most": reals,
        "group_sent": reals,  # By group: the largest of `sent_most`.
        "suspects": Int32s,  # The first branch of each group that may overload the one in hand.
        "suspect_factor": reals,
        "suspect_effect": reals,  # The most that a loss changes its flow, unless that is harmless.
        "double_inverse": Float64s,
        # The losses that may overload one branch: it gains `factor` times the flow of `lost`.
        "num_singles": int,
        "num_terms": int,  # After the singles come two terms for each double loss.
        "lost": Int32s,
        "factor": reals,
        "effect": reals,
    }
    return type(name, (Struct,), {"__annotations__": fields, "__module__": __name__})


SingleFlows = _flows_struct("SingleFlows", Float32s)
DoubleFlows = _flows_struct("DoubleFlows", Float64s)


@hot_kernel
def find_stress(flows: Any, first: int, count: int) -> None:
    """Fills `flow` and `stress` for some rows, with the outages that `graph` was last split for."""
    graph, width = flows.graph, flows.width
    _find_flows(flows, first, count)
    for row in range(0, count, LANES):
        total = keep(load(flows.stress, row), 0)
        for at in range(graph.num_dark):
            total += load(flows.demand, graph.dark[at] * flows.num_rows + first + row)
        store(flows.stress, row, total)
    for branch in range(graph.num_branches):
        if not _may_overload(flows, branch, count):
            continue
        for row in range(0, count, LANES):
            own = load(flows.flow, branch * width + row)
            worst = magnitude(own)
            for at in range(min(flows.num_singles, SURE_TERMS)):
                worst = max(worst, magnitude(_after(flows, at, row, own)))
            for group in range(SURE_TERMS, flows.num_singles, LANES):
                margin = lane_min(max(worst, flows.rating[branch]) - magnitude(own))
                bits = bits_above(load(flows.effect, group), margin)
                bits &= bits_between(0, flows.num_singles - group)
                while bits:
                    worst = max(worst, magnitude(_after(flows, group + first_bit(bits), row, own)))
                    bits &= bits - 1
            for at in range(flows.num_singles, flows.num_terms, 2):
                both = _after(flows, at + 1, row, _after(flows, at, row, own))
                worst = max(worst, magnitude(both))
            over = max(worst - flows.rating[branch], 0.0)
            store(flows.stress, row, load(flows.stress, row) + over)


@hot_kernel
def find_worst_losses(flows: Any, count: int, overloads: Any, losses: Any) -> None:
    """After `find_stress`: by branch and row, the MW above its rating, and the loss behind it."""
    width = flows.width
    for branch in range(flows.graph.num_branches):
        for row in range(count if _may_overload(flows, branch, count) else 0):
            own = flows.flow[branch * width + row]
            worst, culprit, at = abs(own), INTACT, 0
            while at < flows.num_terms:
                after, end = own, at + (1 if at < flows.num_singles else 2)
                for term in range(at, end):
                    after += flows.factor[term] * flows.flow[flows.lost[term] * width + row]
                if abs(after) > worst * (1 + 1e-12):
                    worst, culprit = abs(after), flows.lost[at]
                at = end
            overloads[branch, row] = max(worst - flows.rating[branch], 0.0)
            losses[branch, row] = culprit


@inlined
def _after(flows: Any, term: int, row: int, before: Any) -> Any:
    lost = load(flows.flow, flows.lost[term] * flows.width + row)
    return multiply_add(lost, flows.factor[term], before)


@inlined
def _find_flows(flows: Any, first: int, count: int) -> None:
    graph, width, columns = flows.graph, flows.width, flows.num_columns
    size, source, stride = graph.num_opened, flows.base, flows.num_rows
    if graph.num_cut:
        _rebalance(flows, first, count)
        source, stride, first = flows.flow, width, 0
    _invert(flows)
    _mix(flows, source, first, stride, count, flows.sent, width)
    _mix(flows, flows.transfer, 0, columns, columns, flows.update, columns)
    for branch in range(graph.num_branches):
        flows.scale[branch] = flows.sent_centre[branch] = flows.sent_radius[branch] = 0
        if not graph.carries[branch]:
            continue
        rest = flows.rest[branch]
        for at in range(size):
            gain = flows.transfer[branch * columns + graph.opened[at]]
            flows.gain[branch * size + at] = gain
            rest -= gain * flows.update[at * columns + branch]
        low = high = load(source, branch * stride + first)
        for row in range(0, count, LANES):
            flow = load(source, branch * stride + first + row)
            for at in range(size):
                sent = load(flows.sent, at * width + row)
                flow = multiply_add(sent, flows.gain[branch * size + at], flow)
            store(flows.flow, branch * width + row, flow)
            low, high = (min(low, flow), max(high, flow)) if row else (flow, flow)
        least, most = lane_min(low), lane_max(high)
        flows.centre[branch], flows.radius[branch] = (most + least) / 2, (most - least) / 2
        if (graph.losses[branch // LANES] >> (branch % LANES)) & 1:
            flows.scale[branch] = scale = 1 / rest
            flows.sent_centre[branch] = scale * flows.centre[branch]
            flows.sent_radius[branch] = abs(scale) * flows.radius[branch]
    for lost in range(0, columns, LANES):
        sent = magnitude(load(flows.sent_centre, lost)) + load(flows.sent_radius, lost)
        store(flows.sent_most, lost, sent)
        flows.group_sent[lost // LANES] = lane_max(sent)
    for at in range(size):
        reach = keep(load(flows.update, 0), 0)
        for lost in range(0, columns, LANES):
            sent = load(flows.sent_most, lost)
            reach = max(reach, magnitude(load(flows.update, at * columns + lost)) * sent)
        flows.reach[at] = lane_max(reach)
    for at in range(graph.num_doubles):
        one, other = graph.doubles[2 * at], graph.doubles[2 * at + 1]
        a, b = 1 - _transfer(flows, one, one), _transfer(flows, one, other)
        c, d = _transfer(flows, other, one), 1 - _transfer(flows, other, other)
        for entry, value in enumerate((d + 0.0, b + 0.0, c + 0.0, a + 0.0)):
            flows.double_inverse[4 * at + entry] = value / (a * d - b * c)


@inlined
def _rebalance(flows: Any, first: int, count: int) -> None:
    """The intact flows, if the buses that are cut off had no power and no share of an imbalance."""
    graph, stride = flows.graph, flows.num_rows
    for row in range(0, count, LANES):
        surplus = load(flows.power, graph.num_buses * stride + first + row)
        for at in range(graph.num_cut):
            surplus -= load(flows.power, graph.cut[at] * stride + first + row)
        for branch in range(graph.num_branches):
            flow = load(flows.base, branch * stride + first + row)
            for at in range(graph.num_cut):
                bus = graph.cut[at]
                share = graph.share[bus] / max(graph.share_left, 1e-12)
                change = surplus * share - load(flows.power, bus * stride + first + row)
                factor = flows.shift_factors[bus * flows.num_columns + branch]
                flow = multiply_add(change, factor, flow)
            store(flows.flow, branch * flows.width + row, flow)


@inlined
def _invert(flows: Any) -> None:
    """Gauss-Jordan in place. No pivot is zero, as no part of `opened` splits the grid."""
    opened, size, matrix = flows.graph.opened, flows.graph.num_opened, flows.inverse
    for one in range(size):
        for other in range(size):
            entry = flows.transfer[opened[one] * flows.num_columns + opened[other]]
            matrix[one * size + other] = flows.rest[opened[one]] if one == other else -entry
    for pivot in range(size):
        scale, matrix[pivot * size + pivot] = 1 / matrix[pivot * size + pivot], 1.0
        for column in range(size):
            matrix[pivot * size + column] *= scale
        for row in range(size):
            if row != pivot:
                factor, matrix[row * size + pivot] = matrix[row * size + pivot], 0.0
                for column in range(size):
                    matrix[row * size + column] -= factor * matrix[pivot * size + column]


@inlined
def _mix(
    flows: Any, source: Any, first: int, stride: int, count: int, target: Any, width: int
) -> None:
    """`inverse` times the opened branches' rows of `source`."""
    opened, size = flows.graph.opened, flows.graph.num_opened
    for one in range(size):
        for column in range(0, count, LANES):
            total = keep(load(target, 0), 0)
            for other in range(size):
                lanes = load(source, opened[other] * stride + first + column)
                total = multiply_add(lanes, flows.inverse[one * size + other], total)
            store(target, one * width + column, total)


@inlined
def _transfer(flows: Any, branch: int, lost: int) -> float:
    """With the opened branches out."""
    size, columns = flows.graph.num_opened, flows.num_columns
    total = flows.transfer[branch * columns + lost] + 0.0
    for at in range(size):
        total += flows.gain[branch * size + at] * flows.update[at * columns + lost]
    return total


@inlined
def _find_suspects(flows: Any, branch: int) -> int:
    """Lists the groups of losses with one that could take the branch past its rating.

    That is by interval arithmetic: for whole groups, then with a bound on what the outages change,
    and only then with that change itself. Returns the number of groups.
    """
    graph, columns, size = flows.graph, flows.num_columns, flows.graph.num_opened
    centre, room = flows.centre[branch], flows.rating[branch] - flows.radius[branch]
    rough_room, count = room, 0
    for at in range(size):
        rough_room -= abs(flows.gain[branch * size + at]) * flows.reach[at]
    for first_group in range(0, flows.num_groups, LANES):
        largest = load(flows.group_transfer, branch * flows.num_groups + first_group)
        groups = bits_above(largest * load(flows.group_sent, first_group), rough_room - abs(centre))
        groups &= bits_between(0, columns // LANES - first_group)
        while groups:
            first, groups = (first_group + first_bit(groups)) * LANES, groups & (groups - 1)
            transfer = load(flows.transfer, branch * columns + first)
            others = graph.losses[first // LANES] & ~bits_between(
                branch - first, branch - first + 1
            )
            if not bits_above(_worst_centre(flows, first, transfer, centre), rough_room) & others:
                continue
            for at in range(size):
                update = load(flows.update, at * columns + first)
                transfer = multiply_add(update, flows.gain[branch * size + at], transfer)
            bits = bits_above(_worst_centre(flows, first, transfer, centre), room) & others
            flows.suspects[count] = first
            store(flows.suspect_factor, count * LANES, transfer * load(flows.scale, first))
            effect = keep(magnitude(transfer) * load(flows.sent_most, first), bits)
            store(flows.suspect_effect, count * LANES, effect)
            count += bits != 0
    return count


@inlined
def _list_singles(flows: Any, branch: int, num_rows: int) -> int:
    """Lists the loss with the largest effect, and those that could matter in a row beside it.

    One cannot if its whole effect is less than what that loss, or the rating, adds in every row.
    """
    num_suspects = _find_suspects(flows, branch)
    if not num_suspects:
        return 0
    effects = load(flows.suspect_effect, 0)
    for at in range(LANES, num_suspects * LANES, LANES):
        effects = max(effects, load(flows.suspect_effect, at))
    largest, strongest, bits = lane_max(effects), -LANES, 0
    while not bits and strongest + LANES < num_suspects * LANES:
        strongest += LANES
        bits = ~bits_above(splat(largest), load(flows.suspect_effect, strongest)) & ALL_LANES
    strongest += first_bit(bits)
    _list_single(flows, 0, strongest)
    flows.suspect_effect[strongest] = 0
    margins = splat(largest)
    for row in range(0, num_rows, LANES):
        own = load(flows.flow, branch * flows.width + row)
        worst = max(magnitude(_after(flows, 0, row, own)), flows.rating[branch])
        margins = min(margins, worst - magnitude(own))
    margin, count = max(lane_min(margins), 0), 1
    # The stronger ones come first, as what they do in a row may rule out the weaker ones.
    low, high = max(margin, largest * STRONG), largest + 0.0
    for _ in range(2):
        for first in range(0, num_suspects * LANES if low < high else 0, LANES):
            effects = load(flows.suspect_effect, first)
            bits = bits_above(effects, low) & ~bits_above(effects, high)
            while bits:
                _list_single(flows, count, first + first_bit(bits))
                count, bits = count + 1, bits & (bits - 1)
        low, high = margin, low
    return count


@inlined
def _list_single(flows: Any, term: int, suspect: int) -> None:
    flows.lost[term] = flows.suspects[suspect // LANES] + suspect % LANES
    flows.factor[term] = flows.suspect_factor[suspect]
    flows.effect[term] = flows.suspect_effect[suspect]


@inlined
def _may_overload(flows: Any, branch: int, num_rows: int) -> bool:
    """Lists the losses to check. No other changes the branch's overload in any row."""
    graph = flows.graph
    if not graph.carries[branch]:
        return False
    centre, room = flows.centre[branch], flows.rating[branch] - flows.radius[branch]
    flows.num_singles = count = _list_singles(flows, branch, num_rows)
    for at in range(graph.num_doubles):
        one, other = graph.doubles[2 * at], graph.doubles[2 * at + 1]
        by_one, by_other = _transfer(flows, branch, one), _transfer(flows, branch, other)
        worst, spread = centre + 0.0, 0.0
        for side in range(2):
            lost, inverse = graph.doubles[2 * at + side], flows.double_inverse
            factor = by_one * inverse[4 * at + side] + by_other * inverse[4 * at + 2 + side]
            flows.lost[count + side], flows.factor[count + side] = lost, factor
            worst += factor * flows.centre[lost]
            spread += abs(factor) * flows.radius[lost]
        count += 2 * (abs(worst) + spread > room and branch != one and branch != other)
    flows.num_terms = count
    return count > 0 or abs(centre) > room


@inlined
def _worst_centre(flows: Any, first: int, transfer: Any, centre: Any) -> Any:
    """For each of some losses, the largest flow on a branch whose own flow is `centre`."""
    middle = multiply_add(transfer, load(flows.sent_centre, first), centre)
    return multiply_add(magnitude(transfer), load(flows.sent_radius, first), magnitude(middle))
