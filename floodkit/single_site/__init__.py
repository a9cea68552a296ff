"""Methods for the record of one river, or for a batch of simulated records."""
