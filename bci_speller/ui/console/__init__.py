"""What the operator watches during a run: the signal, the belief and the warnings."""
