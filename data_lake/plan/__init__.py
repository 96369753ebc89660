"""Step 2: finding the accounts whose inputs have changed."""
