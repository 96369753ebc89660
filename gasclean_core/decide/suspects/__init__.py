"""The generous first search for periods that may be faulty. `weigh` then judges them."""
