"""`pair`: a new token for the operator's page."""

import argparse
import sys

from off_road_tracking.cli.shared.options import add_common_options, load_config, show
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.pairing import Token, page_addresses, show_links
from off_road_tracking.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = load_config(args).dashboard
    if not settings.needs_token:
        raise InputError(
            f"the page listens on {settings.address}, which needs no token and which no phone can reach; "
            "give the robot's --config, with dashboard.address set to 0.0.0.0"
        )
    addresses, token = page_addresses(settings.address, settings.port), Token(Folder(settings.folder)).renew()
    if not args.json:
        show_links(addresses, token, sys.stdout)
    show(args, {"links": [f"{address}#{token}" for address in addresses]}, "Earlier links no longer work.")
    return 0
