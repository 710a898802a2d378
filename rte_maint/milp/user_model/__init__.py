"""The quantile constraint in a model of the user's."""
