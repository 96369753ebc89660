"""The pool of worker processes that reads files and computes accounts."""
