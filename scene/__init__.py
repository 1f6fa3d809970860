"""All that touches Blender's data: the prop, its keys and the character in; the take and its exports out."""

MOST_TAKES = 8  # here, so that the command line can know it without importing Blender
