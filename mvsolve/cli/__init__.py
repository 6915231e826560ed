"""The command line: one file a command, plus signals, output and the live display."""
