"""One run: the supervisor, its two worker processes, and what passes between them."""
