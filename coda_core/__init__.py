"""The pipeline. Nothing in this package imports bpy."""
