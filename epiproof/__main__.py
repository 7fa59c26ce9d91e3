import sys

from epiproof.cli import main

sys.exit(main())
