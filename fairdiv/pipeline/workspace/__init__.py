"""The folder that holds an audit, and what it keeps where."""
