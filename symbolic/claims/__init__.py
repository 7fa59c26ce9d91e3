"""Claims about a model: decided, explained when they are wrong, and sorted for a reader."""
