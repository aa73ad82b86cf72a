"""Finding and downloading files, and decoding text and MATLAB files."""
