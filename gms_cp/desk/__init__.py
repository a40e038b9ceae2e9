"""The operator's daily questions: which requests to grant, what is still free, and why an outage lies where it does."""
