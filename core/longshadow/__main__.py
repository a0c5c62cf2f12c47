"""`python -m longshadow`."""

from longshadow.cli import main

raise SystemExit(main())
