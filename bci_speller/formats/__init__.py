"""Other programs' files: reading recordings from them, and exporting recordings to them.

Each reader gives the ``FileContents`` that ``assembly`` joins; ``recordings`` is the way in.
"""
