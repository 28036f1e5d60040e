import socket

import ifaddr
import numpy as np
import pytest

from ambang import AmbangError
from ambang.components.sharing import network


@pytest.fixture
def adapters(monkeypatch):
    def install(named):
        found = [
            ifaddr.Adapter(name, name, [ifaddr.IP(ip, 24, name) for ip in ips]) for name, ips in named.items()
        ]
        monkeypatch.setattr(ifaddr, "get_adapters", lambda: found)

    return install


def test_the_rooms_network_comes_first_and_no_socket_is_opened(adapters, monkeypatch):
    adapters(
        {
            "lo": ["127.0.0.1", ("::1", 0, 0)],
            "Hyper-V Virtual Ethernet Adapter": ["172.20.0.1"],
            "Bluetooth": ["169.254.3.4"],
            "Intel Wi-Fi 6": [("fe80::1", 0, 3), "192.168.1.23"],
        }
    )
    monkeypatch.delattr(socket, "socket")
    assert network.addresses() == ["192.168.1.23", "172.20.0.1"]


def test_a_scanner_reads_the_code_back():
    scanner = pytest.importorskip("zxingcpp", reason="zxing-cpp, an independent QR reader, is not installed")
    link = "http://192.168.1.23:8050/?model=measles-sveir&pin.1=" + "%C3%A9" * 100
    dark = np.array([list(row) for row in network.qr_code(link).matrix_iter(scale=3)], dtype=bool)
    assert scanner.read_barcode(np.where(dark, 0, 255).astype(np.uint8)).text == link


def test_the_longest_link_fits_and_a_longer_one_is_refused_with_a_cure():
    assert network.qr_code("x" * network.QR_BYTES).version == 40
    with pytest.raises(AmbangError, match="save the scenario as a file"):
        network.qr_code("x" * (network.QR_BYTES + 1))


def test_the_announcement_gives_each_address_and_says_who_can_connect(adapters):
    adapters({"docker0": ["172.17.0.1"], "wlan0": ["192.168.1.23"]})
    said = network.announcement(network.room_links("0.0.0.0", 8050))
    assert "open http://192.168.1.23:8050/\nIf that fails, try http://172.17.0.1:8050/" in said
    assert "Anyone on the same network" in said and "█" in said


@pytest.mark.parametrize("host", ["0.0.0.0", "127.0.0.1", "localhost"])
def test_without_a_network_it_says_that_no_one_else_can_connect(adapters, host):
    adapters({"lo": ["127.0.0.1"]})
    assert network.announcement(network.room_links(host, 8050)).startswith("Only this computer can connect")
