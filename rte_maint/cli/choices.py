"""What `--help` says of each method, solver and no-good."""

METHOD_MEANINGS = {
    "auto": "A local search for schedules, beside relaxations and a MILP that prove a bound.",
    "search": "The local search alone. It proves no bound.",
    "full": "The paper's MILP with a binary per scenario.",
    "full+sep": "As full, with box cuts at the root.",
    "full+subs": "As full, with subset constraints.",
    "cgen": "The paper's constraint generation: a MILP with lazy no-goods.",
    "cgen+subs": "As cgen, with subset constraints and cuts.",
    "cgen+best": "As cgen, with the most violated subset cuts, each found by a MILP.",
}
SOLVER_MEANINGS = {
    "auto": "CPLEX if its licence accepts the model, or else the open solver that suits it.",
    "cplex": "IBM CPLEX. Without a licence, up to 1000 rows and 1000 columns.",
    "scip": "SCIP, which is open source. It adds constraints and cuts as it solves.",
    "highs": "HiGHS, which is open source. It solves again after adding constraints.",
}
NO_GOOD_MEANINGS = {
    "strong": "A subset cut that is exact at the schedule.",
    "plain": "The paper's weak one, which binds at that schedule alone.",
}
