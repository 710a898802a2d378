#!/usr/bin/env python3
"""Choose projects within a budget so that the 90% value at risk of their total loss is least."""

import numpy as np
from docplex.mp.model import Model

from rte_maint import add_quantile_constraint

NUM_PROJECTS, NUM_SCENARIOS, BUDGET = 12, 100, 30
RANK = 11  # The 11th largest of 100 losses is their 90% quantile.

rng = np.random.RandomState(0)
costs = rng.randint(3, 10, NUM_PROJECTS)
market = rng.normal(size=(NUM_SCENARIOS, 1))
losses = costs * (
    0.3 * market * rng.rand(NUM_PROJECTS) + rng.normal(-0.5, 0.4, (NUM_SCENARIOS, NUM_PROJECTS))
)

model = Model("projects")
chosen = model.binary_var_list(NUM_PROJECTS, name="project")
value_at_risk = model.continuous_var(lb=-model.infinity, name="value_at_risk")
model.add_constraint(model.scal_prod(chosen, costs) <= BUDGET)
add_quantile_constraint(model, value_at_risk, losses, chosen, RANK)
model.minimize(value_at_risk)
solution = model.solve()

print("projects:", [index for index, project in enumerate(chosen) if solution[project] > 0.5])
print(f"value at risk: {solution[value_at_risk]:.4f}")
