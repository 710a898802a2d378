"""Prices every start of an intervention in one pass, without touching a scenario."""

import numpy as np

from rte_maint.compiled.jit import hot_kernel, inlined
from rte_maint.compiled.lanes import (
    LANES,
    bits_above,
    first_bit,
    keep,
    lane_min,
    load,
    splat,
    store,
)
from rte_maint.search.constraints import workload_price
from rte_maint.search.draws import below
from rte_maint.search.state import NOISE_SAMPLES, State


@hot_kernel
def draw_start(state: State, intervention: int, strictness: float, temperature: float) -> int:
    """A start for a lifted intervention, with a chance in proportion to exp(-price / temperature).

    Penalties count `strictness` times. The prices stay in `state.price`.
    """
    _price_slots(state, intervention, strictness)
    tables = state.tables
    first_block = tables.first_block[intervention]
    num_lanes = (tables.first_block[intervention + 1] - first_block) * LANES
    lowest = splat(np.float32(np.inf))
    for start in range(0, num_lanes, LANES):
        block = first_block + start // LANES
        prices = load(tables.block_cost, block * LANES)
        for term in range(tables.block_terms[2 * block], tables.block_terms[2 * block + 1]):
            prices += keep(
                load(state.slot_price, tables.terms[2 * term]), tables.terms[2 * term + 1]
            )
        store(state.price, start, prices)
        # The lowest price less Gumbel noise is a draw from the Boltzmann distribution.
        prices -= load(state.gumbels, below(state, NOISE_SAMPLES)) * temperature
        store(state.noisy_price, start, prices)
        lowest = min(lowest, prices)
    winner = lane_min(lowest)
    for start in range(0, num_lanes, LANES):
        lane = first_bit(~bits_above(load(state.noisy_price, start), winner))
        if lane < LANES:
            return start + lane
    return 0


@inlined
def _price_slots(state: State, intervention: int, strictness: float) -> None:
    tables = state.tables
    first_slot = tables.first_slot[intervention]
    for layer in range(0, tables.first_slot[intervention + 1] - first_slot, tables.width):
        for period in range(0, tables.width, LANES):
            slot = layer + period
            penalties = workload_price(state, intervention, slot, period) * strictness
            store(state.slot_price, slot, penalties + load(state.hint, first_slot + slot))
        for entry in range(tables.first_rival[intervention], tables.first_rival[intervention + 1]):
            rival, pair = tables.rival[entry], tables.rival_pair[entry]
            row, weight = pair * (tables.num_periods + 1), strictness * state.pair_weight[pair]
            for period in range(state.start[rival], state.end[rival]):
                is_excluded = (
                    tables.pair_periods[row + period + 1] - tables.pair_periods[row + period]
                )
                state.slot_price[layer + period] += weight * is_excluded
