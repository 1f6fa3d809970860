"""The character's rig: ours, or the animator's own."""
