"""What concerns the machine: its system, its cores, its disk, waiting, and which code it runs."""
