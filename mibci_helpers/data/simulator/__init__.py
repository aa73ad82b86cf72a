"""Simulated EEG, with its true sources."""
