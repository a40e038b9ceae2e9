"""The version of the format in which instances and results are saved."""

FORMAT_VERSION = 1
