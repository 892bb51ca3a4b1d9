"""Typing by looking at flicker: steady-state (SSVEP) and code-modulated (c-VEP) potentials."""
