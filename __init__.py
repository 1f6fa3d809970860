"""CoDA for Blender: whole-body, finger-level manipulation of props from a prompt.

Importing this package imports next to nothing, so that `coda_core` and the commands start without Blender.
"""

from . import moves

moves.install()


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
