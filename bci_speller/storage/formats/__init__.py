"""Readers of other programs' files. Each gives the ``FileContents`` that ``assembly`` joins."""
