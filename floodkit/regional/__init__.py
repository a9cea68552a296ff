"""Methods for many rivers together."""
