"""`pair`: a new token for the operator's page."""

import argparse
import sys

from off_road_tracking.cli.shared.options import add_common_options, load_config, show
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.pairing import Token, noted_addresses, page_addresses, show_links
from off_road_tracking.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = load_config(args).dashboard
    folder = Folder(settings.folder)
    # The page itself knows best which port it got.
    addresses = noted_addresses(folder) if not (args.config or args.set) else []
    if not (addresses or settings.needs_token):
        if args.config or args.set:
            raise InputError(
                f"with these settings the page listens on {settings.address}, which needs no token and which "
                "no phone can reach; set dashboard.address to 0.0.0.0"
            )
        raise InputError(
            f"by default the page needs no token, and no locked one has run from {folder.place}; "
            "run this as the stack's user, and with its --config"
        )
    addresses, token = addresses or page_addresses(settings.address, settings.port), Token(folder).renew()
    if not args.json:
        show_links(addresses, token, sys.stdout)
    show(args, {"links": [f"{address}#{token}" for address in addresses]}, "Earlier links no longer work.")
    return 0
