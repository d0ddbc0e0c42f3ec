"""The HiGHS that every solver here uses."""

from typing import Any

import highspy


class Highs(highspy.Highs):
    """Quiet, on one thread unless `options` say otherwise, and with no effect on other solves."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.set(**{"output_flag": False, "threads": 1, **options})

    def set(self, **options: Any) -> None:
        """Set these options. Raises if HiGHS refuses one."""
        for name, value in options.items():
            self.setOptionValue(name, value)

    def setOptionValue(self, option: str, value: Any) -> highspy.HighsStatus:
        status = super().setOptionValue(option, value)
        if status == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {option} = {value!r}.")
        return status

    def run(self) -> highspy.HighsStatus:
        """Solve, and leave the calling thread's pool of workers as it was.

        HiGHS starts a pool at a thread's first solve, and then refuses any other size there.
        """
        if not self.getThreadSchedulerNumThreads():
            try:
                return super().run()
            finally:
                self.resetThreadScheduler(False)
        # The pool is the caller's own, and 0 threads means whatever it has.
        _, threads = self.getOptionValue("threads")
        self.set(threads=0)
        try:
            return super().run()
        finally:
            self.set(threads=threads)
