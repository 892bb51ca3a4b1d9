"""Simulated people: what they mean to type, and the synthetic or resampled signal that they give.

The engine and the paradigms may not import this, or they could see the answer.
"""
