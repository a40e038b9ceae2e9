"""Why a problem has no schedule, and what would give it one."""
