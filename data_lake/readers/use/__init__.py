"""From tables and feeds to rows of use: gas, electricity or water."""
