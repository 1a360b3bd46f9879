"""`python -m motifsketch`."""

import sys

from motifsketch.cli import main

if __name__ == "__main__":
    sys.exit(main())
