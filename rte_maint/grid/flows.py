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
    first_bit,
    keep,
    lane_max,
    lane_min,
    load,
    magnitude,
    multiply_add,
    store,
)
from rte_maint.compiled.structs import Float32s, Float64s, Int32s, Struct
from rte_maint.grid.topology import Topology

INTACT = -1
"""In place of a lost branch: as things stand."""


def _flows_struct(name: str, reals: Any) -> Any:
    """The kernels are written once, and compiled for each precision."""
    fields = {
        "graph": Topology,
        # Of the intact grid, and shared by all threads.
        "num_columns": int,  # The branches, padded.
        "transfer": reals,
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
        "lanes": reals,
        "double_inverse": Float64s,
        # The losses that may overload one branch: it gains `factor` times the flow of `lost`.
        "num_singles": int,
        "num_terms": int,  # After the singles come two terms for each double loss.
        "lost": Int32s,
        "factor": reals,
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
        if not _may_overload(flows, branch):
            continue
        for row in range(0, count, LANES):
            own = load(flows.flow, branch * width + row)
            worst = magnitude(own)
            for at in range(flows.num_singles):
                worst = max(worst, magnitude(_after(flows, at, row, own)))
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
        for row in range(count if _may_overload(flows, branch) else 0):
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
    for at in range(size):
        reach = keep(load(flows.update, 0), 0)
        for lost in range(0, columns, LANES):
            sent = magnitude(load(flows.sent_centre, lost)) + load(flows.sent_radius, lost)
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
def _may_overload(flows: Any, branch: int) -> bool:
    """Lists the losses to check. By interval arithmetic, no other takes it past its rating."""
    graph, columns, size = flows.graph, flows.num_columns, flows.graph.num_opened
    if not graph.carries[branch]:
        return False
    centre, room = flows.centre[branch], flows.rating[branch] - flows.radius[branch]
    rough_room = room
    for at in range(size):
        rough_room -= abs(flows.gain[branch * size + at]) * flows.reach[at]
    count = 0
    for first in range(0, columns, LANES):
        transfer = load(flows.transfer, branch * columns + first)
        if not bits_above(_worst_centre(flows, first, transfer, centre), rough_room):
            continue
        for at in range(size):
            update = load(flows.update, at * columns + first)
            transfer = multiply_add(update, flows.gain[branch * size + at], transfer)
        bits = bits_above(_worst_centre(flows, first, transfer, centre), room)
        bits &= graph.losses[first // LANES]
        store(flows.lanes, 0, transfer * load(flows.scale, first))
        while bits:
            lane, bits = first_bit(bits), bits & (bits - 1)
            flows.lost[count], flows.factor[count] = first + lane, flows.lanes[lane]
            count += first + lane != branch
    flows.num_singles = count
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
