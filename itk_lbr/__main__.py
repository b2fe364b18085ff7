"""`python -m itk_lbr` is the `itk-lbr` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
