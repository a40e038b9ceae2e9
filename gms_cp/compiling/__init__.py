"""Problem → Model. Rules become constraints, and constraints and terms become arrays."""
