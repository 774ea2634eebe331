"""The commands. Anything heavy is imported inside a command, so that `--help` is instant."""
