"""Meshes, distances and joints."""
