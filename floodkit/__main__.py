"""Lets ``python -m floodkit`` stand for the floodkit command."""

from floodkit.cli import main

if __name__ == "__main__":
    main()
