"""The page of ``fairdiv web``. It gathers files and flags, and leaves the rest to the commands."""
