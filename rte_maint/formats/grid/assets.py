"""The assets that a cell names."""

from rte_maint.basics.wording import listed
from rte_maint.errors import InputError
from rte_maint.formats.grid.names import NameIndex
from rte_maint.grid.network import Network


class AssetFinder:
    """Knows a network's assets by id and by name, in any case and spacing that leave no doubt."""

    def __init__(self, network: Network) -> None:
        self._assets = network.assets
        self._index = NameIndex(network.assets)
        self._most_parts = 1 + max((word.count(",") for word in self._index.words), default=0)

    def find(self, text: str, where: str) -> tuple[int, ...]:
        """The places in `Network.assets` of those in a list with commas, each once."""
        return tuple(dict.fromkeys(self._place(name, where) for name in self._names(text)))

    def _names(self, text: str) -> list[str]:
        """A name may hold commas, so this is the split with the fewest unknown names, and then
        with the fewest names."""
        parts = text.split(",")
        best: dict[int, tuple[int, list[str]]] = {len(parts): (0, [])}
        for first in reversed(range(len(parts))):
            num_unknown, rest = best[first + 1]
            splits = [] if parts[first].strip() else [(num_unknown, rest)]
            for end in range(min(first + self._most_parts, len(parts)), first, -1):
                if self._index.matches(name := ",".join(parts[first:end]).strip()):
                    splits.append((best[end][0], [name, *best[end][1]]))
            splits.append((num_unknown + 1, [parts[first].strip(), *rest]))
            best[first] = min(splits, key=lambda split: (split[0], len(split[1])))
        return best[0][1]

    def _place(self, name: str, where: str) -> int:
        places = self._index.matches(name)
        if not places:
            raise InputError(
                f"{where}: the grid has no line or transformer {name!r}"
                f"{self._index.suggestion(name)}"
            )
        if len(places) > 1:
            sharing = [f"{self._assets[at].id!r} ({self._assets[at].place})" for at in places]
            raise InputError(
                f"{where}: {name!r} is the name of {len(places)} assets, {listed(sharing)}: "
                "write the id of each that is meant"
            )
        return places[0]
