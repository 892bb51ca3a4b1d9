"""What the person sees, and the timing of its frames. The carer's screens are elsewhere."""
