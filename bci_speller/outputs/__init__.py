"""What leaves the program: speech, keystrokes and LSL outlets.

Files are in ``storage``.
"""
