"""The places where a campaign's starts run."""
