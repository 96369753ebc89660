"""One meter's rows made into days or bills."""
