"""What concerns the machine: its cores, its disk, waiting, and which code it runs."""
