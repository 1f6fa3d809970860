"""The synthetic corpus of the two task models: props that are moved, and hands that hold them."""
