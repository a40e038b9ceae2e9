"""One module for each command, with `configure` and `run`. Each imports its work only when it runs."""
