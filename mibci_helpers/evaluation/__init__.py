"""Splits, metrics, results files and verdicts."""
