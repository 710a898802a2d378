"""A DC model of a power grid, and its stress with branches out. It knows nothing of scheduling."""
