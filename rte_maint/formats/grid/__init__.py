"""Grid models as the libraries of the field read them, their profiles, and the names in both."""
