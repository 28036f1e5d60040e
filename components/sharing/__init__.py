"""What leaves the screen: links, QR codes, downloads and reports. See docs/scenarios.md."""
