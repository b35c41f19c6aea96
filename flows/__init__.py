"""The Prefect flows: audit, scheduled audit and sweep."""
