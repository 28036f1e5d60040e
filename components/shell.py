"""The page around a view: the header, the tabs and the sidebar."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from ambang.language import LANGUAGES, _

from .page.link import Page
from .page.markup import Markup, Node, button, checkbox, h, select
from .page.requests import visiting
from .page.view import SECTIONS, Drawing
from .panels import controls, interventions, pins
from .sharing import downloads, share
from .views import view_of, views


def skeleton() -> html.Div:
    """The same for every visitor. Callbacks fill it once the browser has read its link."""
    stores = [dcc.Store(id=name) for name in ("shell-key", "view-key", "address", "drawing")]
    messages = Markup(h("div", {"id": "messages", "role": "alert"}))
    top = html.Header([Markup(h("h1", "Ambang")), Markup(id="tabs"), html.Div(id="tools")], id="top")
    main = html.Main([Markup(id="subtabs"), html.Div(id="view")], id="main")
    return html.Div([top, html.Aside(id="sidebar"), main, messages, *stores], id="page")


def _tools(page: Page) -> list[Any]:
    themes = {"": _("As the device"), "light": _("Light"), "dark": _("Dark")}
    settings = h(
        "details.menu",
        {"id": "settings"},
        h("summary", _("Display")),
        h(
            "div",
            select("view.theme", _("Theme"), themes),
            checkbox("view.projector", _("Projector mode")),
            h("p.note", _("The Indonesian translation is model-written.")),
        ),
    )
    languages = (
        h("option", {"value": code, "lang": code, "label": code.upper()}, name)
        for code, name in LANGUAGES.items()
    )
    switch = h(
        "select",
        {"id": "language", "data-key": "lang", "data-default": page.language, "aria-label": _("Language")},
        languages,
    )
    # The scripts' own sentences, which must be here before the server goes away.
    phrases = {
        "id": "phrases",
        "hidden": True,
        "data-offline": _("The server is not answering, so these results are out of date. Trying again…"),
        "data-ambiguous": _(
            "This number can be read in two ways. Write it without a separator for thousands."
        ),
    }
    return [Markup(share.dialog(), downloads.menu(page), settings, switch, h("span", phrases))]


def _sidebar(page: Page) -> list[Any]:
    return [
        Markup(
            controls.pickers(page),
            controls.main_sliders(page),
            interventions.layout(page),
            controls.the_rest(page),
            controls.actions(pins.pin_button(page)),
        )
    ]


def draw(page: Page) -> Drawing:
    """The slots outside the view, which are drawn when the sliders rest."""
    return controls.draw(page) | interventions.draw(page)


def _tabs(page: Page) -> tuple[Node, Node]:
    current = view_of(page)
    first = {view.section: view for view in reversed(views().values())}
    tabs = (
        button(
            title,
            {"view.name": first[key].key},
            "tab",
            aria_current=key == current.section and "page",
            data_section=key,
        )
        for key, title in SECTIONS.items()
        if key in first
    )
    siblings = [
        button(
            view.title,
            {"view.name": view.key},
            "tab",
            aria_current=view is current and "page",
            data_view=view.key,
        )
        for view in views().values()
        if view.section == current.section and (view is current or view.applies(page.model))
    ]
    inner = (
        h("nav.subtabs", {"aria-label": str(SECTIONS[current.section])}, siblings)
        if len(siblings) > 1
        else None
    )
    return h("div", h("nav.tabs", {"aria-label": _("Sections")}, tabs)), h("div", inner)


def register(app: Dash) -> None:
    @app.callback(Output("tools", "children"), Output("sidebar", "children"), Input("shell-key", "data"))
    def build_shell(asked: dict[str, Any]) -> tuple[Any, Any]:
        with visiting(asked["query"]) as page:
            stamp: dict[str, Any] = {"data-built": asked["stamp"]}
            return _tools(page), html.Div(_sidebar(page), key=asked["stamp"], **stamp)

    @app.callback(
        Output("tabs", "tree"),
        Output("subtabs", "tree"),
        Output("view", "children"),
        Input("view-key", "data"),
    )
    def build_view(asked: dict[str, Any]) -> tuple[Any, Any, Any]:
        with visiting(asked["query"]) as page:
            view = view_of(page)
            stamp: dict[str, Any] = {
                "data-built": asked["stamp"],
                "data-view": view.key,
                "data-live": view.live,
            }
            return *_tabs(page), html.Div(view.layout(page), key=asked["stamp"], className="view", **stamp)

    share.register(app)
    downloads.register(app)
    for view in views().values():
        if view.register:
            view.register(app)
