"""The engine, its tasks, and the threads or virtual clock that drive it."""
