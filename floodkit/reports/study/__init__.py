"""A study: a file of data, and every choice that is made about it, as TOML."""
