"""Readers of other programs' files. Each gives a ``Take``; ``storage.recordings`` picks one."""
