"""Numbers, dates and estimate marks as people write them, for files and for frames alike."""
