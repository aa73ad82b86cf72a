"""Classifiers and learners. Takes arrays; knows nothing of data sets, files or plots."""
