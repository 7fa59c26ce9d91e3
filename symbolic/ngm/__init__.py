"""The next-generation method of van den Driessche and Watmough (2002), from a model's ODEs to R0."""
