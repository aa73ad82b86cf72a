"""The public data sets, a file each. One with EEG has ``locate`` and ``read``."""
