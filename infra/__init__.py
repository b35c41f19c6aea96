"""What a team needs to run fairdiv as a service."""
