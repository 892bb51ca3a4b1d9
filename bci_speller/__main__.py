"""Make ``python -m bci_speller`` the same as ``bci-speller``."""

from bci_speller.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
