"""What can go wrong, sorted by who has to act."""


class InterbankError(Exception):
    """The base of this package's errors. Its message is written for the user.

    >>> try:
    ...     interbank.open_run("nowhere")
    ... except interbank.InterbankError as error:
    ...     message = str(error)
    """

    exit_status = 2


class InputError(InterbankError, ValueError):
    """A setting, file or argument that cannot be used. Nothing was changed. It is also a `ValueError`.

    >>> try:
    ...     interbank.Config(banks=1)
    ... except interbank.InputError as error:
    ...     print(error)
    banks = 1: must be a whole number from 2 to 20,000
    """


class EntryRefused(InputError):
    """An entry that the books will not take. Nothing was posted."""


class LimitReached(InterbankError):
    """The run outgrew 64-bit cents or its buffers, and stopped at the last close."""


class OutOfMemory(InterbankError, MemoryError):
    """Memory ran out. It wraps the error that numpy or Python gave, and adds advice."""

    def __str__(self) -> str:
        return (
            f"out of memory ({str(self.args[0]) or 'no size given'}). Memory grows with the square of the number of "
            "banks, so keep fewer (--top). Or store the run in a folder (out=), or ask for fewer days or workers."
        )


class DamagedRun(InterbankError):
    """A stored file is missing or is not what the manifest recorded."""

    exit_status = 1


class RunsFailed(InterbankError):
    """Some runs of a study ended in an error."""

    exit_status = 1


class InputWarning(UserWarning):
    """Input that was used, but perhaps not as its author expects. To stop at one:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=interbank.InputWarning):
    ...     config = interbank.Config(payment_volatility=0.05)
    """


class BehaviourFailed(InputError):
    """A user's behaviour raised an exception, or gave no usable answer. `run` is the run up to the last close."""

    run: object = None
