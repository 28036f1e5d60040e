"""The share dialog, and the page that a workshop puts on the projector. assets/share.mjs fills the dialog."""

from urllib.parse import urlsplit

from dash import Dash
from flask import abort, current_app, request

from ambang.errors import AmbangError
from ambang.language import LANGUAGES, _, speaking

from ..page.markup import Node, h, slot
from ..page.requests import visiting
from .document import document
from .network import WHO_CAN_CONNECT, is_local, qr_image

ROOM = "AMBANG_ROOM"
"""The server's setting that lists its addresses on the local network, during a workshop."""


def dialog() -> list[Node]:
    said = {"data-copied": _("Copied."), "data-by-hand": _("The link is selected: copy it from the box.")}
    return [
        h("button", {"type": "button", "id": "share", "aria-haspopup": "dialog"}, _("Share")),
        h(
            "dialog",
            {"id": "share-dialog", "aria-labelledby": "share-title"},
            h(
                "form.stack",
                {"method": "dialog"},
                h("h2", {"id": "share-title"}, _("This link opens what you see, with your pinned scenarios")),
                slot("share-code", "div.stack", {"data-alt": _("QR code of the link")}),
                h("input", {"type": "text", "id": "share-link", "readonly": True, "aria-label": _("Link")}),
                h(
                    "div.row",
                    h(
                        "button.primary",
                        {"type": "button", "id": "share-copy", "autofocus": True},
                        _("Copy link"),
                    ),
                    h("button", _("Close")),
                    slot("share-status", "span.note", {"role": "status", **said}),
                ),
            ),
        ),
    ]


def _is_local(base: str) -> bool:
    try:
        return is_local(urlsplit(base).hostname or "")
    except ValueError:
        return False


def register(app: Dash) -> None:
    @app.server.post("/share")
    def share() -> dict[str, str]:
        base, note, code = request.args.get("base", request.url_root), "", ""
        with visiting(f"lang={request.args.get('lang', 'en')}"):
            if _is_local(base):
                if room := current_app.config.get(ROOM):
                    base = room[0]
                else:
                    note = _(
                        "This link opens on this computer only. "
                        "To let phones in, start Ambang with --workshop."
                    )
            address = f"{base}?{request.get_data(as_text=True)}"
            try:
                code = qr_image(address)
            except AmbangError as error:
                note = f"{error} {note}"
        return {"link": address, "code": code, "note": note}

    @app.server.get("/join")
    def join() -> str:
        first, *others = current_app.config.get(ROOM) or abort(404)
        steps, small_print = [], []
        for code in LANGUAGES:
            with speaking(code):
                steps.append(h("h1", {"lang": code}, _("Join the room's Wi-Fi, then scan or type")))
                spare = (
                    _("If it does not open, try: {addresses}", addresses="  ".join(others)) if others else ""
                )
                small_print.append(h("p.note", {"lang": code}, f"{WHO_CAN_CONNECT} {spare}"))
        picture = h("img", {"src": qr_image(first), "alt": f"QR: {first}"})
        address = h("p.lead", h("a", {"href": "./"}, first.rstrip("/")))
        return document("Ambang", h("div.join", steps, picture, address, small_print))
