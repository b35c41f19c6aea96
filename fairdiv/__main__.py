"""``python -m fairdiv``."""

from fairdiv.cli import main

main()
