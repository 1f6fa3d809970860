"""Blender's data as such: actions, meshes, rotations, units and changes that can be undone."""
