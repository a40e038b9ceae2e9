"""What the reports of the outage desk say, whatever they look like."""
