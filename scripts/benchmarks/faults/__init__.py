"""Faulty amplifiers on real LSL, and a bench that types a real recording through each."""
