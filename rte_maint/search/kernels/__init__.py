"""The compiled neighbourhoods, and the pricing of their trials."""
