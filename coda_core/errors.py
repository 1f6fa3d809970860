"""The one exception family that users see."""


class CodaError(Exception):
    """Bad input or a broken set-up. The message is one sentence that names the cause and the fix."""


class Cancelled(CodaError):
    """Raised by a progress callback to stop a run."""
