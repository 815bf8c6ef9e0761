"""What gpusa raises and warns with."""


class InputError(ValueError):
    """A file, a table or an option cannot be used. The message names the place and the cause."""


class ScheduleError(ValueError):
    """A schedule breaks a rule of the problem, or does not have the makespan it claims."""


class GpusaWarning(UserWarning):
    """Something the user should know, which does not stop the work."""


class DeviceError(RuntimeError):
    """A GPU failed or ran out of memory."""
