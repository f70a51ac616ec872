"""Errors that users are meant to read."""


class PdgateError(Exception):
    """A failure whose message says what happened and what to do about it."""

    exit_status = 1


class InputError(PdgateError, ValueError):
    """Input or usage that cannot be worked with."""

    exit_status = 2


class RefusedError(PdgateError):
    """A data check, a gate or a promotion rule said no."""

    exit_status = 3
