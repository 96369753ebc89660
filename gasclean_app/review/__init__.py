"""Judging events: the review server and its queue, and the verdicts that it and scripts give."""
