"""Decoding as the samples arrive: streams, signal sources, and the page of cues and feedback.

Only :mod:`mibci_helpers.live.lsl` needs the extra ``live``.
"""
