"""What one answer says: a number, a rank, a tick or a word."""
