"""Serving a room: this computer's addresses on its networks, and QR codes for them."""

from ipaddress import IPv4Address

import ifaddr
import segno

from .errors import LimitError
from .language import Message

QR_BYTES = 2_953
"""The most that the largest QR code holds."""
WHO_CAN_CONNECT = Message(
    "Anyone on the same network as this computer can now open Ambang, with no password. "
    "They cannot see your files or each other's scenarios."
)
_VIRTUAL = ("docker", "br-", "veth", "virbr", "vmnet", "vmware", "virtualbox", "vbox", "hyper-v", "wsl")
_TUNNELS = ("tun", "tap-", "vpn", "tailscale", "wireguard", "zerotier")


def addresses() -> list[str]:
    """The IPv4 addresses that other devices might reach, the likeliest first. Nothing is sent to find them."""
    found = []
    for adapter in ifaddr.get_adapters():
        unlikely = any(word in adapter.nice_name.lower() for word in (*_VIRTUAL, *_TUNNELS))
        for address in (IPv4Address(each.ip) for each in adapter.ips if isinstance(each.ip, str)):
            # Windows gives a link-local address to every adapter that is not connected.
            if not (address.is_loopback or address.is_unspecified or address.is_link_local):
                found.append(((unlikely, not address.is_private), str(address)))
    return list(dict.fromkeys(address for _, address in sorted(found, key=lambda pair: pair[0])))


def qr_code(text: str) -> segno.QRCode:
    if len(text.encode()) > QR_BYTES:
        raise LimitError("This link is too long for a QR code. Copy it, or save the scenario as a file.")
    return segno.make_qr(text, error="L", encoding="utf-8")


def qr_image(text: str) -> str:
    """The code as a data address for an image: black on white in any theme, as cameras expect."""
    return str(qr_code(text).svg_data_uri(light="#fff", omitsize=True))
