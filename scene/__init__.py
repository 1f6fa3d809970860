"""All that touches Blender's data: the prop and its keys in; the rig, the bake and FBX out."""
