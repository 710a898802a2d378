"""Flows and stress, held to each library's own DC power flow."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from rte_maint.formats.grid.grid_file import read_grid
from rte_maint.formats.grid.profiles import read_profiles
from rte_maint.grid.operation import Operation
from tests.grid.library_stress import (
    assert_same_flows,
    assert_same_stress,
    flows_by_id,
    shared_file,
)

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
TERTIARIES = ["meshed", "loaded", "empty"]


@pytest.mark.parametrize("tertiary", TERTIARIES)
def test_stress_is_that_of_pandapower_run_for_each_contingency(panda, tmp_path, tertiary):
    net = panda.make_net(tertiary)
    (network, warnings), library = panda.read_net(net, tmp_path), panda.Pandapower(net)
    assert not warnings
    cases = [set(), {"line 9/1", "trafo 2", "line 11"}]
    if tertiary == "meshed":  # Line 13 is all that feeds Hazel, which has a load and a generator.
        cases += [{"line 13"}, {"trafo3w 8"}]
    for out in cases:
        assert_same_flows(network, library, out)
        assert_same_stress(network, library, out)


@pytest.mark.parametrize("tertiary", TERTIARIES)
def test_stress_is_that_of_pypowsybl_run_for_each_contingency(sybl, tmp_path, tertiary):
    built = sybl.Builder(tertiary)
    network, warnings = sybl.read_source(built.source, tmp_path)
    assert not warnings
    library = sybl.Powsybl(built.source, built.ratings)
    several = {"C-F-T", "A-B"}, {"A-B", "A2-B", "F-G"}, {"F-G", "G-E", "C-D"}
    for out in set(), {"A-B"}, {"C-D"}, {"B-E"}, {"G-H"}, *several:
        assert_same_flows(network, library, out)
        assert_same_stress(network, library, out)


def test_the_other_elements_of_pandapower_flow_as_in_it(panda, tmp_path):
    pp, net = panda.pp, panda.make_net()
    pp.create_impedance(net, panda.A, panda.C, 0.002, 0.03, 80, xtf_pu=0.04)
    pp.create_switch(net, panda.E, panda.H, "b", z_ohm=25, in_ka=0.3)
    pp.create_ward(net, panda.B, 7, 1, 3, 1)
    pp.create_xward(net, panda.F, -4, 1, 2, 1, 1, 9, 1.0)
    pp.create_shunt(net, panda.G, 5, p_mw=1.5, vn_kv=100, step=2, max_step=3)
    pp.create_shunt(net, panda.A2, 5, p_mw=2.5)
    pp.create_storage(net, panda.E, 6, 50, scaling=0.5)
    pp.create_motor(net, panda.G, 4, 0.9, efficiency_percent=80, loading_percent=70, scaling=2)
    pp.create_dcline(net, panda.A, panda.F, 20, 2, 0.5, 1, 1)
    pp.create_dcline(net, panda.G, panda.D, -9, 3, 0.2, 1, 1)
    pp.create_svc(net, panda.C, 1, -10, 1.0, 140)
    pp.create_asymmetric_load(net, panda.C, 5, 6, 7)
    panda.add_transformer(net, panda.D, panda.G, 40, shift_degree=150, parallel=3)
    panda.add_line(net, panda.E, panda.F, -40, 30)
    dead = pp.create_bus(net, 110, in_service=False)
    panda.add_line(net, panda.E, dead, 5, 30)
    pp.create_load(net, dead, 30)
    network, warnings = panda.read_net(net, tmp_path)
    assert_same_flows(network, panda.Pandapower(net))
    assert len(warnings) == 3 and "asymmetric_load 0" in warnings[0]
    assert "1 of the 24 branches has no rating, and is not watched: impedance 0" in warnings[2]


def test_several_slacks_give_what_their_angles_ask(panda, tmp_path):
    net = panda.make_net()
    panda.pp.create_ext_grid(net, panda.C, va_degree=-1.5, max_p_mw=100)
    panda.pp.create_gen(net, panda.B, 10, slack=True, max_p_mw=100)
    assert_same_flows(panda.read_net(net, tmp_path)[0], panda.Pandapower(net))


@pytest.mark.parametrize(("side", "rating"), [("hv", 40), ("mv", 40), ("lv", 110)])
def test_two_windings_of_pandapower_are_one_branch(panda, tmp_path, side, rating):
    net = panda.make_net()
    panda.pp.create_switch(net, net.trafo3w[f"{side}_bus"][8], 8, "t3", closed=False)
    network, _ = panda.read_net(net, tmp_path)
    assert network.rating[list(network.assets[-1].branches)].tolist() == [rating]
    assert_same_flows(network, panda.Pandapower(net))


@pytest.mark.parametrize(("side", "rating"), [(1, 40), (2, 40), (3, 110)])
def test_two_windings_of_pypowsybl_are_one_branch(sybl, tmp_path, side, rating):
    source = sybl.Builder().source
    source.update_3_windings_transformers(id="C-F-T", **{f"connected{side}": False})
    network, _ = sybl.read_source(source, tmp_path)
    assert network.rating[list(network.assets[-1].branches)] == pytest.approx([rating])
    assert_same_flows(network, sybl.Powsybl(source))


@pytest.mark.parametrize(
    "mode", ["SIDE_1_RECTIFIER_SIDE_2_INVERTER", "SIDE_1_INVERTER_SIDE_2_RECTIFIER"]
)
def test_the_other_elements_of_pypowsybl_flow_as_in_it(sybl, tmp_path, mode):
    built, at = sybl.Builder(), sybl.at
    source = built.source
    source.update_lines(id="F-G", x=-2.0)
    source.update_buses(id="VG_0", fictitious_p0=11.0)
    for bus, loss in ("A", 1.5), ("C", 2.5):
        source.create_lcc_converter_stations(
            id=f"At {bus}", **at(bus), loss_factor=loss, power_factor=0.9
        )
    link = {"converter_station1_id": "At A", "converter_station2_id": "At C", "max_p": 300}
    source.create_hvdc_lines(
        id="Link", **link, r=5, nominal_v=200, target_p=80, converters_mode=mode
    )
    source.create_extensions(
        "hvdcAngleDroopActivePowerControl", id="Link", droop=100.0, p0=0.0, enabled=True
    )
    for bus, ohms, key in ("B", 10, "X1"), ("D", 20, "X1"), ("C", 20, "X2"):
        values = {"p0": 30, "q0": 0, "r": 1, "x": ohms, "g": 1e-5, "b": 1e-4}
        source.create_boundary_lines(id=f"{bus}-X", **at(bus), **values, pairing_key=key)
    built.rate("B-X", "NONE", "B", 70)
    built.rate("D-X", "NONE", "D", 65)
    built.rate("C-X", "NONE", "C", 55)
    source.create_tie_lines(id="Tie", boundary_line1_id="B-X", boundary_line2_id="D-X")
    source.create_batteries(id="Battery", **at("G"), min_p=-9, max_p=9, target_p=4, target_q=0)
    source.create_extensions("activePowerControl", id="Battery", participate=False, droop=1.0)
    shunt = {"id": ["Shunt"], **at("G"), "model_type": "LINEAR", "section_count": 1}
    model = {"id": ["Shunt"], "g_per_section": 1e-3, "b_per_section": 0.0, "max_section_count": 1}
    source.create_shunt_compensators(
        *(sybl.pd.DataFrame(one).set_index("id") for one in (shunt, model))
    )
    network, (conductance, droop) = sybl.read_source(source, tmp_path)
    assert conductance.endswith("1 shunt: Shunt") and droop.endswith("1 DC link: Link")
    assert network.rating[-2:] == pytest.approx([65, 55])
    library = sybl.Powsybl(source)
    for out in set(), {"Tie"}:
        assert_same_flows(network, library, out)


def test_a_branch_with_no_reactance_stays_a_branch(sybl, tmp_path):
    built = sybl.Builder()
    built.source.update_lines(id="F-G", r=0.0, x=0.0)
    network, [warning] = sybl.read_source(built.source, tmp_path)
    assert "the reactance is zero" in warning and warning.endswith("F-G")
    for out in set(), {"F-G"}, {"G-E"}:
        assert_same_flows(network, sybl.Powsybl(built.source), out, within=0.01)


def test_a_grid_of_nodes_and_breakers_flows_as_in_pypowsybl(sybl, tmp_path):
    source = sybl.ps.network.create_metrix_tutorial_six_buses_network()
    source.update_generators(id="N_G", target_p=50.0)
    assert_same_flows(sybl.read_source(source, tmp_path)[0], sybl.Powsybl(source))


@pytest.mark.parametrize(
    ("name", "format", "options"),
    [
        ("grid.xiidm", "XIIDM", {}),
        ("grid.jiidm", "JIIDM", {}),
        ("grid.biidm", "BIIDM", {}),
        ("grid.zip", "CGMES", {}),
        ("grid.raw", "PSS/E", {}),
        ("grid.rawx", "PSS/E", {"psse.export.raw-format": "false"}),
        ("grid.mat", "MATPOWER", {}),
        ("grid.uct", "UCTE", {"ucte.export.naming-strategy": "Counter"}),
    ],
)
def test_each_format_flows_as_in_pypowsybl(sybl, tmp_path, name, format, options):
    built, path = sybl.Builder(), tmp_path / name
    if format == "UCTE":  # Its exporter fails on these.
        built.source.remove_elements(["C-F-T", "B-E", "A-C", "to A3"])
        built.add_transformer("C", "E", 12, 100)
    if format == "CGMES":
        path.write_bytes(built.source.save_to_binary_buffer(format).getvalue())
    else:
        built.source.save(path, format, options)
    network, warnings = read_grid(path)
    assert not warnings
    assert_same_flows(network, sybl.Powsybl(sybl.ps.network.load(path)))
    ratings = sorted(network.rating)
    if format == "MATPOWER":
        from scipy.io import loadmat

        branches = loadmat(path, simplify_cells=True)["mpc"]["branch"]
        assert ratings == pytest.approx(sorted(branches[branches[:, 10] == 1, 5]))
    elif format == "UCTE":  # It has whole amperes, and the lines come first.
        expected = [40, 50, 60, 60, 100, 100, 100, 130, 150, 150, 180]
        assert sorted(network.rating[:11]) == pytest.approx(expected, 0.01)
    else:
        del built.ratings["A-C"]
        assert ratings == pytest.approx(sorted(np.concatenate([*built.ratings.values()])), 1e-5)


def test_the_ratings_of_rts_are_its_limits_at_nominal_voltage(panda):
    network, warnings = read_grid(shared_file("rts.json"))
    net = panda.pp.from_json(str(shared_file("rts.json")))
    assert not warnings and set(network.rating.round(2)) == {175, 400, 500, 722}
    assert [asset.name for asset in network.assets] == [*net.line.name, *net.trafo.name]
    assert_same_flows(network, panda.Pandapower(net))


def test_both_files_of_rts_give_the_same_verdicts(panda, sybl):
    """They differ only in their generators, of which the PSS/E file has 98 in service, not 158."""
    ours, theirs = (read_grid(shared_file(name))[0] for name in ("rts.json", "RTS-GMLC.RAW"))
    assert [sum(not unit.is_load for unit in one.units) for one in (ours, theirs)] == [158, 98]
    buses = [theirs.bus_names.index(name.upper()) for name in ours.bus_names]
    routes = [sorted(theirs.ends[asset.branches[0]]) for asset in theirs.assets]
    twins = []
    for ends in ours.ends:
        twins.append(routes.index(sorted(buses[end] for end in ends)))
        routes[twins[-1]] = None
    branches = [theirs.assets[twin].branches[0] for twin in twins]
    assert theirs.rating[branches] == pytest.approx(ours.rating, 1e-5)

    units = tuple(replace(unit, bus=buses[unit.bus]) for unit in ours.units)
    profiles, warnings = read_profiles(shared_file("profiles.csv"), ours)
    assert not warnings
    rows = np.arange(0, len(profiles.times), 23)
    one, other = (Operation(net, profiles, rows) for net in (ours, replace(theirs, units=units)))
    splitting = 0
    for pair in itertools.combinations(range(len(twins)), 2):
        cut = {buses[bus] for bus in one.cut_off(pair)}
        assert cut == other.cut_off([twins[at] for at in pair])
        splitting += bool(cut)
    assert 0 < splitting < 500
    rng = np.random.default_rng(0)
    for size in [0, *range(1, 10)] * 5:
        out = rng.choice(len(twins), size, replace=False).tolist()
        assert other.stress([twins[at] for at in out]) == pytest.approx(one.stress(out), abs=0.01)


def test_the_file_of_rts_for_psse_flows_as_in_pypowsybl(sybl):
    network, warnings = read_grid(path := shared_file("RTS-GMLC.RAW"))
    assert not warnings and len(flows_by_id(network)) == 120
    assert_same_flows(network, sybl.Powsybl(sybl.ps.network.load(path)))
