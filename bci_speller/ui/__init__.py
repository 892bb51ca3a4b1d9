"""The windows. Only this package, and the voice's own process, import Qt.

They draw what the engine's events say, and decide nothing.
"""
