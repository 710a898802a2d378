"""What a grid file becomes, what is said about a wrong one, and the names of its assets."""

import math
import pickle
import subprocess
import sys

import pytest

from rte_maint.errors import InputError
from rte_maint.formats.grid.assets import AssetFinder
from rte_maint.formats.grid.grid_file import read_grid
from rte_maint.formats.grid.profiles import read_profiles
from rte_maint.grid.operation import Operation
from tests.grid.library_network import triangle
from tests.support import ROOT, TINY, grid_library

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
EXAMPLE = ROOT / "instances" / "grid"


def by_id(things):
    return {one.id: one for one in things}


def test_a_net_keeps_its_indices_names_and_circuits(panda, tmp_path):
    network, _ = panda.read_net(panda.make_net(), tmp_path)
    assets, units = by_id(network.assets), by_id(network.units)
    assert "Ash 2" not in network.bus_names and "Spare" not in network.bus_names
    assert "line 0" not in assets and assets["line 2"].branches == assets["line 3"].branches == ()
    assert assets["line 1"].place == "a line from Ash 2 to Beech"
    assert network.rating[assets["line 6"].branches[0]] == pytest.approx(0.9 * 200)
    assert network.rating[assets["line 9/2"].branches[0]] == pytest.approx(90)
    ends = network.ends[list(assets["trafo3w 8"].branches)]
    assert [network.bus_names[bus] for bus in ends[:, 0]] == ["Cedar", "Fir", "Teak"]
    assert {network.bus_names[bus] for bus in ends[:, 1]} == {"the star point of trafo3w 8"}
    # The loads take 1.1 * 370 + 14 MW, and the other generators give 120 + 8.
    assert (units["ext_grid 0"].power, units["ext_grid 0"].share) == pytest.approx((293, 500))
    assert (units["gen 4"].name, units["gen 4"].share) == ("Damson plant", 300)
    with pytest.raises(InputError, match=r"'line 9/1' \(circuit 1 of a line from Beech to Cedar"):
        AssetFinder(network).find("Beech-Cedar", "here")


def test_under_profiles_a_slack_gives_only_what_the_file_states(panda, tmp_path):
    net = panda.make_net()
    net.gen["slack"] = True
    network, _ = panda.read_net(net, tmp_path)
    path = tmp_path / "profiles.csv"
    for column, others in ("load 20", {"ext_grid 0": 0}), ("ext_grid 0", {}):
        path.write_text(f"time,{column}\n2027-01-01,90\n")
        profiles, _ = read_profiles(path, network)
        powers = dict(zip(profiles.units, profiles.powers[0], strict=True))
        found = {network.units[at].id: power for at, power in powers.items()}
        assert found == pytest.approx({column: 90, "gen 4": 120, **others})


@pytest.mark.parametrize(("name", "writer"), [("net.xlsx", "to_excel"), ("net.db", "to_sqlite")])
def test_the_other_files_of_pandapower_give_the_same_network(panda, tmp_path, name, writer):
    getattr(panda.pp, writer)(panda.make_net(), str(tmp_path / name))
    network, expected = read_grid(tmp_path / name)[0], panda.read_net(panda.make_net(), tmp_path)[0]
    assert by_id(network.assets).keys() == by_id(expected.assets).keys()
    assert Operation(network).stress([]) == pytest.approx(Operation(expected).stress([]))


def test_what_a_net_lacks_is_replaced_and_said(panda, tmp_path):
    pp, net = panda.pp, panda.make_net()
    net.line.loc[[4, 1, 20], "max_i_ka"] = math.nan, 99999, 0
    net.line.loc[11, ["name", "x_ohm_per_km"]] = 12, 0
    net.ext_grid["max_p_mw"] = net.gen["max_p_mw"] = math.nan
    net.sgen[["max_p_mw", "sn_mva"]] = 9999.0, 25.0
    panda.add_line(net, panda.A, panda.A2, 1, 100, name="Bypassed")
    panda.add_line(net, panda.SPARE, pp.create_bus(net, 380), 1, 100, name="Apart")
    pp.create_load(net, panda.SPARE, 0, name="Idle")
    pp.create_storage(net, panda.B, 5, 10)
    network, (storage, *warnings) = panda.read_net(net, tmp_path)
    assert "the opposite sign to p_mw, for 1 unit: storage 0" in storage
    endings = "Apart", "Bypassed", "asset: 12", "Ash-Beech and line 20", "Idle", "plant and sgen 0"
    assert len(warnings) == len(endings) and "3 of the 18 branches have no rating" in warnings[3]
    for warning, ending in zip(warnings, endings, strict=True):
        assert warning.startswith(f"{tmp_path / 'net.json'}: ") and warning.endswith(ending)
    assert sum(network.rating == math.inf) == 3
    shares = {unit.id: unit.share for unit in network.units if not unit.is_load}
    assert shares == pytest.approx({"ext_grid 0": 421, "gen 4": 120, "sgen 0": 25, "storage 0": 0})
    assert by_id(network.units)["storage 0"].power == -5


def test_generators_with_no_maximum_share_alike(sybl, tmp_path):
    source = sybl.Builder().source
    source.update_generators(id=["Plant A", "Plant D", "Plant H"], max_p=[0.0] * 3)
    network, [warning] = sybl.read_source(source, tmp_path)
    assert "share an imbalance alike" in warning
    assert [unit.share for unit in network.units if not unit.is_load] == [1, 1, 1]


def set_cell(table, index, column, value):
    def change(panda, net):
        net[table].loc[index, column] = value

    return change


def without_generators(panda, net):
    net.gen["in_service"] = net.sgen["in_service"] = net.ext_grid["in_service"] = False


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (set_cell("line", 13, "in_service", False), "already split .* joins Hazel to the rest"),
        (set_cell("line", 13, "to_bus", 77), "line 13 is at bus 77, which does not exist"),
        (set_cell("line", 13, "x_ohm_per_km", math.nan), "the reactance of line 13 is missing"),
        (set_cell("load", 20, "p_mw", math.nan), "the power of load 20 is missing"),
        (without_generators, "no generator in service"),
        (lambda p, net: p.pp.create_tcsc(net, p.A, p.B, 1, -10, 20, 140), "cannot hold tcsc 0"),
    ],
)
def test_a_net_that_cannot_be_modelled_is_refused(panda, tmp_path, change, words):
    change(panda, net := panda.make_net())
    with pytest.raises(InputError, match=words):
        panda.read_net(net, tmp_path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("four_substations_node_breaker", "already split into 2 parts .* S1VL1_0"),
        ("ac_dc_monopolar", "converters of a detailed DC grid"),
    ],
)
def test_a_network_that_cannot_be_modelled_is_refused(sybl, tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        sybl.read_source(getattr(sybl.ps.network, f"create_{name}_network")(), tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "words", "library"),
    [
        ("absent.json", None, "cannot be read .No such file", None),
        ("", None, "this is a folder", None),
        ("empty.raw", b"\n", "the file is empty", None),
        ("net.p", b"(dp0\n.", "pickle is not opened, as it can run any code", None),
        ("net.json", pickle.dumps({}), "pickle is not opened", None),
        ("case9.m", b"function mpc = case9", r"savecase\('case9.mat', loadcase", None),
        (
            "net.json",
            b'{"_class": "pandapowerNet", "_obj',
            "cannot read it as a grid",
            "pandapower",
        ),
        ("year.xlsx", (EXAMPLE / "year.xlsx").read_bytes(), "no grid of pandapower", "pandapower"),
        ("tiny.json", TINY.read_bytes(), "is no grid of pandapower .* CGMES", "pypowsybl"),
        ("grid.zip", b"PK\x03\x04 and no more", "it is damaged", "pypowsybl"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_gets_one_line(tmp_path, name, content, words, library):
    if library:
        grid_library(library)
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words) as caught:
        read_grid(tmp_path / name)
    assert str(caught.value).startswith(f"{tmp_path / name}: ") and "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("path", "library"), [(EXAMPLE / "grid.json", "pandapower"), (TINY, "pypowsybl")]
)
def test_a_missing_library_names_the_extra(monkeypatch, path, library):
    for name in library, f"{library}.network":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=rf"needs {library} .*pip install 'rte-solve\[grid\]'"):
        read_grid(path)


def libraries_after_reading(*paths):
    """In a new process, which must print nothing of its own."""
    code = (
        "import pathlib, sys\n"
        "from rte_maint.formats.grid import assets, grid_file, profiles\n"
        "for path in sys.argv[1:]: grid_file.read_grid(pathlib.Path(path))\n"
        "print(*sorted({'pandapower', 'pypowsybl', 'pandas'} & set(sys.modules)))"
    )
    ended = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    return ended.stdout.split()


def test_no_library_is_imported_before_a_file_needs_it():
    assert libraries_after_reading() == []


def test_pandapower_reads_alone_and_in_silence(panda):
    assert libraries_after_reading(EXAMPLE / "grid.json") == ["pandapower", "pandas"]


def test_pypowsybl_reads_alone_and_in_silence(sybl, tmp_path):
    paths = {"MATPOWER": tmp_path / "grid.mat", "BIIDM": tmp_path / "grid.biidm"}
    for format, path in paths.items():
        sybl.Builder().source.save(path, format)
    assert libraries_after_reading(*paths.values()) == ["pandas", "pypowsybl"]


def test_the_example_has_pairs_that_split_overload_and_save(panda):
    network, warnings = read_grid(EXAMPLE / "grid.json")
    profiles, more = read_profiles(EXAMPLE / "profiles.csv", network)
    assert not warnings + more
    operation, finder = Operation(network, profiles), AssetFinder(network)

    def risk(text):
        return (operation.stress(finder.find(text, "")) - operation.stress([])).clip(0).mean()

    assert operation.cut_off(finder.find("Ash-Elm, Elm-Juniper", ""))
    assert risk("Oak-Upas 1, Oak-Upas 2") > risk("Oak-Upas 1") + risk("Oak-Upas 2") + 25
    assert risk("Pine-Quince, Pine-Spruce") < risk("Pine-Quince") + risk("Pine-Spruce") - 5


NAMED = triangle(
    ("L-1-2-1 ", "Ash,  Beech"),
    ("line 1", "Ash"),
    ("line 2", "Beech"),
    ("line 3", "012"),
    ("line 4", "Twin"),
    ("line 5", "Twin"),
    ("line 6", "north"),
    ("line 7", "North"),
    ("line 8", "line 1"),
    ("line 9", "Ash, Elm, 2"),
)


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("L-1-2-1", (0,)),
        (" l-1-2-1 ,LINE  5,", (0, 5)),
        ("Beech, Ash, ash", (2, 1)),
        ("Ash, Beech", (0,)),
        ("Beech, Ash, Elm, 2, Ash", (2, 9, 1)),
        ("12", (3,)),
        ("'012", (3,)),
        ("north, North", (6, 7)),
        ("line 1", (1,)),
        (" ", ()),
    ],
)
def test_assets_are_found_by_id_or_name(text, places):
    assert AssetFinder(NAMED).find(text, "here") == places


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Ash, Elm, 2, Beach", "no line or transformer 'Beach'; did you mean 'Beech'"),
        ("Twin", r"name of 2 assets, 'line 4' \(place 4\) and 'line 5' \(place 5\)"),
        ("NORTH", "name of 2 assets, 'line 6'"),
    ],
)
def test_an_unknown_or_shared_name_is_refused(text, words):
    with pytest.raises(InputError, match=f"^row 3: .*{words}"):
        AssetFinder(NAMED).find(text, "row 3")
