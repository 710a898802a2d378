"""The rules as sparse rows over the options, for the relaxations and the MILP alike."""
