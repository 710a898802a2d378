"""An instance without its cancelled interventions."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rte_maint.problem.instance import Instance, offsets


def without(instance: Instance, cancelled: Collection[str]) -> Instance:
    """Their rules go with them. The risk values are shared, not copied."""
    if not cancelled:
        return instance
    stays = np.array([name not in cancelled for name in instance.interventions])
    renumbered = stays.cumsum(dtype=np.int32) - 1
    options, lists = stays[instance.option_intervention], stays[instance.risk_intervention]
    cells = np.repeat(options, instance.option_duration)
    cell_load = instance.cell_load[cells]
    loads = np.bincount(cell_load, minlength=len(instance.loads)) > 0
    return replace(
        instance,
        interventions=tuple(name for name in instance.interventions if name not in cancelled),
        pair_rules=tuple(
            replace(rule, first=int(renumbered[rule.first]), second=int(renumbered[rule.second]))
            for rule in instance.pair_rules
            if stays[rule.first] and stays[rule.second]
        ),
        first_option=offsets(instance.num_starts[stays]),
        first_cell=offsets(instance.option_duration[options]),
        cell_load=(loads.cumsum(dtype=np.int32) - 1)[cell_load],
        loads=instance.loads[loads],
        cell_risk=(lists.cumsum(dtype=np.int32) - 1)[instance.cell_risk[cells]],
        risk_intervention=renumbered[instance.risk_intervention[lists]],
        risk_period=instance.risk_period[lists],
        risk_mean=instance.risk_mean[lists],
        risk_range=instance.risk_range[lists],
        first_risk_value=instance.first_risk_value[lists],
        terms=replace(instance.terms, cancelled=tuple(cancelled)),
    )
