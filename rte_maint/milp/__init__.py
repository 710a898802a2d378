"""The mixed-integer model as sparse matrices, and the methods that solve it."""
