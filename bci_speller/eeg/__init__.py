"""Recordings, causal filters, epochs and signal quality."""
