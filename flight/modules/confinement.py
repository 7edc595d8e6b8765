"""The wall: a process gives up, for good, everything but computing and talking on its pipes.

It takes no privilege, only a kernel with seccomp filters and the system's libseccomp.
"""

import contextlib
import ctypes
import errno
import os
import signal
import sys
from pathlib import Path

# By name, so that libseccomp numbers them for this processor.
_ALLOWED = (
    *("read", "write", "close", "exit", "exit_group", "restart_syscall"),
    *("mmap", "munmap", "mremap", "mprotect", "brk", "futex", "sched_yield"),
    *("clock_gettime", "gettimeofday", "clock_nanosleep", "getrandom", "getpid", "gettid"),
    *("rt_sigaction", "rt_sigprocmask", "rt_sigreturn"),
)
# Every other call merely fails, as C libraries try harmless ones and cope. These are never that.
_FATAL = (
    *("socket", "socketpair", "connect", "bind"),
    *("fork", "vfork", "clone", "clone3", "execve", "execveat", "ptrace"),
    *("kill", "tkill", "tgkill", "rt_sigqueueinfo", "rt_tgsigqueueinfo", "pidfd_send_signal"),
    *("creat", "mkdir", "mkdirat", "unlink", "unlinkat", "rename", "renameat", "renameat2"),
)
_OPEN_FLAGS_ARGUMENT = {"open": 1, "openat": 2}
_PR_SET_PDEATHSIG = 1
_NICENESS = 5


class NoSandbox(Exception):
    """This system cannot confine a process."""


def give_way() -> None:
    """Yield to the flight process for the processor and for memory, and do not outlive it."""
    if sys.platform != "linux":
        return
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    with contextlib.suppress(OSError):
        # Below ordinary processes too, however far above them the flight process runs.
        os.nice(_NICENESS - min(0, os.nice(0)))
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def confine(memory_MB: int) -> None:
    """Import everything first: no file can be opened afterwards."""
    if sys.platform != "linux":
        raise NoSandbox("the sandbox needs Linux")
    import resource

    try:
        for limit, most in (
            (resource.RLIMIT_AS, memory_MB * 2**20),
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_FSIZE, 0),
        ):
            resource.setrlimit(limit, (most, most))
        _load_filter()
    except (ImportError, OSError, RuntimeError, ValueError) as error:
        raise NoSandbox(f"the sandbox needs libseccomp2 and seccomp filters: {error}") from None
    if os.access("/", os.F_OK):
        raise NoSandbox("the kernel took the seccomp filter, but does not enforce it")


def _load_filter() -> None:
    import pyseccomp as seccomp

    calls = seccomp.SyscallFilter(seccomp.ERRNO(errno.EPERM))
    calls.set_attr(seccomp.Attr.ACT_BADARCH, seccomp.KILL_PROCESS)
    calls.set_attr(seccomp.Attr.CTL_TSYNC, 1)  # Any thread that a library has started, too.
    for name in _ALLOWED:
        calls.add_rule(seccomp.ALLOW, name)
    for name in _FATAL:
        with contextlib.suppress(OSError):  # Unknown to an older libseccomp, it still fails.
            calls.add_rule(seccomp.KILL_PROCESS, name)
    for name, argument in _OPEN_FLAGS_ARGUMENT.items():
        for flag in (os.O_WRONLY, os.O_RDWR, os.O_CREAT):
            has_flag = seccomp.Arg(argument, seccomp.MASKED_EQ, flag, flag)
            calls.add_rule(seccomp.KILL_PROCESS, name, has_flag)
    calls.load()
