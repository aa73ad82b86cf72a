"""From continuous runs to trials: channels, units, filtering, cutting and groups."""
