"""scikit-learn estimators, from epochs or windows to scores.

They know nothing of keys, runs or files. Turning scores into evidence is a paradigm's job.
"""
