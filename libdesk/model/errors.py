"""Failures that staff can act on. Each message names the cause and the cure."""


class DeskError(Exception):
    """An expected failure, worded for the person at the desk."""


class BadInput(DeskError):
    """A value, setting or file that cannot be used as it is."""


class StorageError(DeskError):
    """One of libdesk's own data files cannot be read or written."""


class Refused(DeskError):
    """The request was understood, but cannot or may not be met."""


class AlreadyDone(Refused):
    """The same write was made a moment ago, so this one was not."""


class ServerFault(DeskError):
    """The server answers others, but failed on this one request. This is no outage."""


class NotPermitted(DeskError):
    """The account lacks a permission for this one thing. This is no outage, nor "not found"."""


class Unreachable(DeskError):
    """A service gave no usable answer. This never means "not found"."""


class OutcomeUnknown(Unreachable):
    """A write was sent and its answer lost. It must not be sent again blindly."""
