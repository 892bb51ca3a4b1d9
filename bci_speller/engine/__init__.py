"""What all paradigms share: a run's logic, the belief, stopping, grouping, no-control and sleep.

Nothing here has a thread, a clock or Qt, or knows how a person's signal is decoded.
"""
