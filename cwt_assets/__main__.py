"""`python -m cwt_assets` is the `cwt` command."""

from cwt_assets.cli.main import main

if __name__ == "__main__":
    main()
