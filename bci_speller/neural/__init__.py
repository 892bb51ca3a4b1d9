"""The optional neural language model: a GGUF file of the SmolLM2 family, run by NumPy.

It lives in a process of its own (``worker``), which ``advisor`` talks to. The rest of the speller
only ever sees a probability for each English word, or nothing.
"""
