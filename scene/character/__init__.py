"""An animator's own rig as the character."""
