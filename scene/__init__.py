"""All that touches Blender's data: the prop and its keys in; the rig, the bake and FBX out."""

MOST_TAKES = 8  # here, so that the command line can know it without importing Blender
