"""Spasms, tremor and the like, and the benchmark that uses them."""
