"""`labkit ports`."""

import click

from labkit.commands.options import json_option


@click.command("ports")
@json_option
def command(as_json: bool) -> None:
    """List this computer's serial ports.

    The first column is what to write as a device's address in rig.toml. A "usb:" address
    follows its adapter, whichever socket it is plugged into.
    """
    from dataclasses import asdict

    from labkit.commands.output import print_json, print_table, say
    from labkit_drivers.serial_ports import list_ports

    ports = list_ports()
    if as_json:
        print_json({"ports": [asdict(port) for port in ports]})
    elif ports:
        print_table(
            ["Address", "Port", "Description", "Maker", "USB ID"],
            [
                [each.address, each.port, each.description, each.manufacturer, each.usb_id]
                for each in ports
            ],
        )
    else:
        say("There is no serial port. Check the cable, and that the adapter's driver is installed.")
