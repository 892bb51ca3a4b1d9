"""Estimators in scikit-learn's manner, and the way from their scores to evidence."""
