import sys

from off_road_tracking.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
