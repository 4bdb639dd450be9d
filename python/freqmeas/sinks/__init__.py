"""Where reports go: one a file, behind the protocol `Sink`."""
