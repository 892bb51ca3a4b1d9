"""What drives the engine: commands, threads or a virtual clock, and the recording of a run.

Whatever decides a selection belongs in ``engine`` or a paradigm, so that journals replay.
"""
