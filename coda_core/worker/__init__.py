"""The warm child process that runs the pipeline, and the client that Blender polls.

Short JSON lines go over pipes. Requests and results go through files in a private folder, so that neither
side ever blocks on a full pipe. Only `solver` imports torch.
"""
