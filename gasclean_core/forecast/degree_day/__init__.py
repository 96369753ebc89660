"""The degree-day model, which every account gets."""
