"""Written by `make derivations`."""
