"""The chance of not meeting load, and the allocation of spares."""
