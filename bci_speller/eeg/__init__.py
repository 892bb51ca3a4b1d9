"""Signals as such: filters, buffers, epochs, trials, quality and montages.

Nothing here is fitted to a person, and nothing reads a file.
"""
