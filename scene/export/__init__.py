"""A take as FBX, glTF, .npz or a picture."""
