"""What can go wrong, sorted by who has to act."""


class InterbankError(Exception):
    """A fault whose message is written for the user."""

    exit_status = 2


class InputError(InterbankError, ValueError):
    """A setting, file or argument that cannot be used. Nothing was changed."""


class EntryRefused(InputError):
    """An entry that the books will not take. Nothing was posted."""


class LimitReached(InterbankError):
    """The run outgrew 64-bit cents or its buffers, and stopped at the last close."""


class DamagedRun(InterbankError):
    """A stored file is missing or is not what the manifest recorded."""

    exit_status = 1


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author expects."""
