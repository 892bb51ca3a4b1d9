"""Typing by imagining a movement of the left or the right hand."""
