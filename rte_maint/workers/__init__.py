"""What the search and the prover do in their processes, and what they tell the supervisor."""
