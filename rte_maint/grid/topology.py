"""What a set of outages cuts off, and what one more loss would. It rests on no arithmetic."""

from typing import Any

import numpy as np

from rte_maint.basics.arrays import offsets
from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import LANES, padded
from rte_maint.compiled.structs import Float64s, Int32s, Struct
from rte_maint.grid.network import Network

UNSEEN = -1


class Topology(Struct):
    """The grid as a graph, and what `split` last found. Each thread has its own."""

    num_buses: int
    num_branches: int
    ends: Int32s
    first_link: Int32s
    link_bus: Int32s
    link_branch: Int32s
    """A link is a branch as seen from one of its ends."""
    is_live: Int32s
    """By bus: whether anything takes or gives power there."""
    share: Float64s
    """By bus, of an imbalance. They add up to one."""
    num_triples: int
    triples: Int32s
    """The branches of each transformer with three windings."""

    num_out: int
    out: Int32s
    is_out: Int32s

    num_cut: int
    cut: Int32s
    """The buses that are apart from the largest part."""
    share_left: float
    num_dark: int
    dark: Int32s
    """The buses that are cut off, or that one more loss would cut off."""
    num_opened: int
    opened: Int32s
    """`out`, less one branch for each part that is cut off. That part hangs on it with no power, so
    the matrices stay regular."""
    carries: Int32s
    """By branch: whether it is in service in the largest part."""
    losses: Int32s
    """A bit for each branch whose loss splits nothing, with `LANES` in each entry."""
    num_doubles: int
    doubles: Int32s
    """Two branches of each three-winding transformer whose loss splits nothing. With those open,
    the third carries no flow."""

    order: Int32s
    """The buses as a depth-first search meets them, so that each subtree is a range."""
    place: Int32s
    low: Int32s
    """The earliest place that a bus's subtree reaches, other than by the bus's `parent`."""
    size: Int32s
    num_live: Int32s
    parent: Int32s
    """The branch by which the search came to a bus."""
    root: Int32s
    next_link: Int32s
    marks: Int32s


def make_topology(network: Network) -> Topology:
    buses, branches, ends = len(network.bus_names), len(network.ends), network.ends
    links = np.argsort(ends.ravel(), kind="stable")
    homes = np.array([unit.bus for unit in network.units], dtype=int)
    triples = [asset.branches for asset in network.assets if len(asset.branches) == 3]
    by_bus = "cut dark order place low size num_live parent root next_link marks"
    scratch: dict[str, Any] = {name: np.zeros(buses + 1) for name in by_bus.split()}
    by_branch = "out is_out opened carries losses doubles"
    scratch |= {name: np.zeros(padded(branches + 1)) for name in by_branch.split()}
    return Topology(
        num_buses=buses,
        num_branches=branches,
        ends=ends,
        first_link=offsets(np.bincount(ends.ravel(), minlength=buses)),
        link_bus=ends[:, ::-1].ravel()[links],
        link_branch=links // 2,
        is_live=(np.bincount(homes, minlength=buses) > 0) | (network.other_power != 0),
        share=bus_shares(network),
        num_triples=len(triples),
        triples=np.array(triples).reshape(-1),
        **scratch,
    )


def bus_shares(network: Network) -> Any:
    shares = np.zeros(len(network.bus_names))
    for unit in network.units:
        shares[unit.bus] += unit.share
    return shares / shares.sum()


@inlined
def restore_all(graph: Topology) -> None:
    for at in range(graph.num_out):
        graph.is_out[graph.out[at]] = 0
    graph.num_out = 0


@inlined
def take_out(graph: Topology, branch: int) -> None:
    if not graph.is_out[branch]:
        graph.is_out[branch], graph.out[graph.num_out] = 1, branch
        graph.num_out += 1


@hot_kernel
def split_without(graph: Topology, branches: Any) -> None:
    restore_all(graph)
    for at in range(len(branches)):
        take_out(graph, branches[at])
    split(graph)


@hot_kernel
def split(graph: Topology) -> None:
    """Fills in all that follows from `out`."""
    for bus in range(graph.num_buses):
        graph.place[bus] = UNSEEN
    main = count = 0
    for bus in range(graph.num_buses):
        if graph.place[bus] == UNSEEN:
            count = _search(graph, bus, count)
            main = bus if graph.size[bus] > graph.size[main] else main
    graph.num_cut, graph.share_left = 0, 0.0
    for bus in range(graph.num_buses):
        if graph.root[bus] == main:
            graph.share_left += graph.share[bus]
        else:
            graph.cut[graph.num_cut] = bus
            graph.num_cut += 1
    for word in range(graph.num_branches // LANES + 1):
        graph.losses[word] = 0
    for branch in range(graph.num_branches):
        is_in = graph.root[graph.ends[2 * branch]] == main and not graph.is_out[branch]
        graph.carries[branch] = is_in and graph.share_left > 0
        graph.losses[branch // LANES] |= graph.carries[branch] << (branch % LANES)
    _find_dark(graph, main)
    _group_windings(graph, main)
    _choose_opened(graph)


@inlined
def _search(graph: Topology, root: int, count: int) -> int:
    """Tarjan's search for bridges. Returns the number of buses that are then placed."""
    bus, by = root, UNSEEN
    while True:
        if graph.place[bus] == UNSEEN:
            graph.order[count], graph.place[bus], graph.low[bus] = bus, count, count
            graph.parent[bus], graph.root[bus], graph.num_live[bus] = by, root, graph.is_live[bus]
            graph.next_link[bus] = graph.first_link[bus]
            count += 1
        child, low = UNSEEN, graph.low[bus]
        for link in range(graph.next_link[bus], graph.first_link[bus + 1]):
            branch, other = graph.link_branch[link], graph.link_bus[link]
            if not graph.is_out[branch] and branch != graph.parent[bus]:
                if graph.place[other] == UNSEEN:
                    child, by, graph.next_link[bus] = other, branch, link + 1
                    break
                low = min(low, graph.place[other])
        graph.low[bus] = low
        if child != UNSEEN:
            bus = child
            continue
        graph.size[bus] = count - graph.place[bus]
        if bus == root:
            return count
        branch = graph.parent[bus]
        above = graph.ends[2 * branch] + graph.ends[2 * branch + 1] - bus
        graph.low[above] = min(graph.low[above], low)
        graph.num_live[above] += graph.num_live[bus]
        bus = above


@inlined
def _find_dark(graph: Topology, main: int) -> None:
    """A bridge cuts off its smaller side, and is no loss to check for flows."""
    first, size = graph.place[main], graph.size[main]
    for at in range(first, first + size + 1):
        graph.marks[at] = 0
    depth = 0 if graph.share_left > 0 else 1  # With no generator left, all load is lost.
    for at in range(first + 1, first + size):
        bus = graph.order[at]
        if graph.low[bus] == at:
            _forget_loss(graph, graph.parent[bus])
            sign = 1 if 2 * graph.size[bus] <= size else -1
            depth += sign < 0
            graph.marks[at] += sign
            graph.marks[at + graph.size[bus]] -= sign
    graph.num_dark = graph.num_cut
    for at in range(graph.num_cut):
        graph.dark[at] = graph.cut[at]
    for at in range(first, first + size):
        depth += graph.marks[at]
        if depth > 0:
            graph.dark[graph.num_dark] = graph.order[at]
            graph.num_dark += 1


@inlined
def _forget_loss(graph: Topology, branch: int) -> None:
    graph.losses[branch // LANES] &= ~(1 << (branch % LANES))


@inlined
def is_loss(graph: Topology, branch: int) -> bool:
    return (graph.losses[branch // LANES] >> (branch % LANES)) & 1 == 1


@inlined
def _group_windings(graph: Topology, main: int) -> None:
    """A fault trips all three. Where one leads only to idle buses, opening another does as much."""
    graph.num_doubles = 0
    for first in range(0, 3 * graph.num_triples, 3):
        num_meshed, meshed, is_idle = 0, UNSEEN, False
        for at in range(first, first + 3):
            branch = graph.triples[at]
            if is_loss(graph, branch):
                num_meshed, meshed = num_meshed + 1, branch
                _forget_loss(graph, branch)
            else:
                outer, star = graph.ends[2 * branch], graph.ends[2 * branch + 1]
                beyond = graph.num_live[main] - graph.num_live[star]
                is_idle = (graph.num_live[outer] if graph.parent[outer] == branch else beyond) == 0
        if num_meshed == 3:
            graph.doubles[2 * graph.num_doubles] = graph.triples[first]
            graph.doubles[2 * graph.num_doubles + 1] = graph.triples[first + 1]
            graph.num_doubles += 1
        elif num_meshed == 2 and is_idle:
            graph.losses[meshed // LANES] |= 1 << (meshed % LANES)


@inlined
def _choose_opened(graph: Topology) -> None:
    """`marks` joins the roots of the parts, as in Kruskal's algorithm."""
    for at in range(2 * graph.num_out):
        root = graph.root[graph.ends[2 * graph.out[at // 2] + at % 2]]
        graph.marks[root] = root
    graph.num_opened = 0
    for at in range(graph.num_out):
        branch = graph.out[at]
        one, other = graph.root[graph.ends[2 * branch]], graph.root[graph.ends[2 * branch + 1]]
        while graph.marks[one] != one:
            one = graph.marks[one]
        while graph.marks[other] != other:
            other = graph.marks[other]
        graph.marks[one] = other
        if one == other:
            graph.opened[graph.num_opened] = branch
            graph.num_opened += 1
