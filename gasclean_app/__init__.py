"""What a person touches: the command line, the report and the review page. Internal."""
