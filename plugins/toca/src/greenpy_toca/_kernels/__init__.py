"""The compiled parts: shortest paths for pricing, and the search for violated cuts."""
