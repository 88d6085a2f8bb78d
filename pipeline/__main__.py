"""`python -m quietclimb.pipeline` is `quietclimb`."""

from .cli.app import main

if __name__ == "__main__":
    main()
