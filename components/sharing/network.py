"""Serving a room: this computer's addresses on its networks, and QR codes for them."""

import io
from ipaddress import IPv4Address, ip_address

import ifaddr
import segno

from ambang.errors import LimitError
from ambang.language import Message

QR_BYTES = 2_953
"""The most that the largest QR code holds."""
WHO_CAN_CONNECT = Message(
    "Anyone on the same network as this computer can now open Ambang, with no password. "
    "They cannot see your files or each other's scenarios."
)
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vmware", "virtualbox", "vbox", "hyper-v", "wsl")
_TUNNELS = ("tun", "tap-", "vpn", "tailscale", "wireguard", "zerotier")


def addresses() -> list[str]:
    """The IPv4 addresses that other devices might reach, the likeliest first. Finding them sends nothing."""
    found = []
    for adapter in ifaddr.get_adapters():
        unlikely = any(word in adapter.nice_name.lower() for word in (*_VIRTUAL, *_TUNNELS))
        for address in (IPv4Address(each.ip) for each in adapter.ips if isinstance(each.ip, str)):
            # Windows gives a link-local address to every adapter that is not connected.
            if not (address.is_loopback or address.is_unspecified or address.is_link_local):
                found.append(((unlikely, not address.is_private), str(address)))
    return list(dict.fromkeys(address for _, address in sorted(found, key=lambda pair: pair[0])))


def is_local(host: str) -> bool:
    """Whether an address with this host means the computer that it is opened on."""
    try:
        return ip_address(host).is_loopback or ip_address(host).is_unspecified
    except ValueError:
        return host == "localhost"


def room_links(host: str, port: int) -> list[str]:
    """The links by which other devices can reach a server that listens on `host`."""
    hosts = addresses() if host == "0.0.0.0" else [] if is_local(host) else [host]
    return [f"http://[{each}]:{port}/" if ":" in each else f"http://{each}:{port}/" for each in hosts]


def announcement(links: list[str], *, colours: bool = False) -> str:
    """What the terminal shows. With `colours`, the code is black on white whatever the terminal's own."""
    if not links:
        return (
            "Only this computer can connect. Join the room's Wi-Fi or start a hotspot, "
            "then start again with --workshop and without --host."
        )
    drawn = io.StringIO()
    qr_code(links[0]).terminal(drawn, compact=True)
    code = [f"\x1b[97;40m{row}\x1b[0m" if colours else row for row in drawn.getvalue().splitlines()]
    return "\n".join(
        [
            *code,
            f"On the same Wi-Fi, scan the code or open {links[0]}",
            *(f"If that fails, try {link}" for link in links[1:]),
            f"For the projector: {links[0]}join",
            str(WHO_CAN_CONNECT),
            "If a phone cannot connect, let Python through the firewall, or use a hotspot.",
        ]
    )


def qr_code(text: str) -> segno.QRCode:
    if len(text.encode()) > QR_BYTES:
        raise LimitError("This link is too long for a QR code. Copy it, or save the scenario as a file.")
    return segno.make_qr(text, error="L", encoding="utf-8")


def qr_image(text: str) -> str:
    """The code as a data address for an image: black on white in any theme, as cameras expect."""
    return str(qr_code(text).svg_data_uri(light="#fff", omitsize=True))
