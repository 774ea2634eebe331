"""`python -m rootspan`."""

from rootspan.cli import main

main()
