"""Layouts, the belief over keys, flash schedules and stopping."""
