"""Where a signal comes from: amplifiers, replays, and a simulated participant's board.

A source connects, scales and times its samples. It does not filter or decode them.
"""
