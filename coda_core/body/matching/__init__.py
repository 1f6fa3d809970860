"""Which bone of an armature is which joint of the skeleton. NumPy only."""
