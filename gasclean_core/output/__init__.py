"""An analysed account as rows of the tables, with their sentences."""
