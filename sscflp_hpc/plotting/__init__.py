"""Pictures, which need the extra `plot`, and the page of a plan."""
