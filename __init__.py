"""CoDA for Blender."""
