"""The signals that end a run."""

import signal


def stop_signals() -> list[signal.Signals]:
    """Those that end a run cleanly. Windows has no SIGHUP, and `nohup` asks for it to be ignored."""
    hangup = getattr(signal, "SIGHUP", None)
    if hangup is None or signal.getsignal(hangup) == signal.SIG_IGN:
        return [signal.SIGINT, signal.SIGTERM]
    return [signal.SIGINT, signal.SIGTERM, hangup]
