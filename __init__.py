"""CoDA for Blender: whole-body, finger-level manipulation of props from a prompt.

Importing this package imports nothing, so that `coda_core` and the command line start without Blender.
"""


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
