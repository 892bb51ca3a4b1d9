"""The ways to select. Each has a folder, which only ``registry`` imports.

A paradigm owns its calibration, its signal windows, its likelihood and its simulated responder.
The modules beside the folders are the interface, and what question-asking paradigms share.
"""
