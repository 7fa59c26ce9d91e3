"""The model file, and the model that it states."""
