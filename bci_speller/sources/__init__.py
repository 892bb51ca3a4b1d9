"""Where EEG comes from: BrainFlow, LSL, a recording or a simulated participant."""
