"""The errors raised for input that cannot be planned with."""


class InputError(ValueError):
    """A value cannot be used. The message names the field, the value and the remedy."""


class InfeasibleError(InputError):
    """No plan keeps all the rules. The message names a few that conflict, and the remedies."""


class NoPlanError(InputError):
    """The time limit ended before any plan that keeps the rules was found. One may well exist."""
