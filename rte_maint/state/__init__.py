"""The state of a run: what the solvers share, and what the supervisor keeps."""
