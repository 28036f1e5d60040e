"""A page of HTML that stands alone, outside the dashboard: no script, and its style inside it."""

from html import escape
from typing import Any

from ambang.language import current

from ..page.markup import Node, h

_STYLE = """
body { font: 11pt/1.45 system-ui, sans-serif; color: #1b252d; background: #fff; max-width: 52rem;
  margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6em; margin: 0; } h2 { font-size: 1.1em; margin: 1.4em 0 .4em; break-after: avoid; }
a { color: #0b6670; } img { max-width: 100%; } tr, img { break-inside: avoid; }
.lead { font-weight: 600; } .note { color: #525f69; font-size: .85em; margin: .4em 0; }
table { table-layout: fixed; border-collapse: collapse; width: 100%; font-size: .9em;
  font-variant-numeric: tabular-nums; }
th, td { padding: .2em .5em; text-align: right; border-bottom: 1px solid #d9dfdf; }
th:first-child { text-align: left; padding-left: 0; } tbody th { font-weight: 400; }
thead th { width: 5rem; } thead th:first-child { width: 14rem; }
.key { border-bottom: 3px solid var(--colour); }
@media screen { .scroll { overflow: auto; } }
@media print { body { margin: 0; max-width: none; } th, td { overflow-wrap: anywhere; } }
body:has(.join) { max-width: none; margin: 2vh 0; } .join { text-align: center; font-size: 2.4vmin; }
.join p { margin: .3em; } .join img { height: 58vmin; } .join .lead { font-size: 8vmin; line-height: 1.2; }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def document(title: str, body: Any) -> str:
    head = [
        h("meta", {"charset": "utf-8"}),
        h("meta", {"name": "viewport", "content": "width=device-width, initial-scale=1"}),
        h("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        h("title", title),
    ]
    return (
        f'<!DOCTYPE html>\n<html lang="{current()}"><head>{"".join(map(_html, head))}<style>{_STYLE}</style>'
        f"</head>{_html(h('body', h('main', body)))}</html>"
    )


def _html(node: Node | str) -> str:
    if isinstance(node, str):
        return escape(node)
    tag, attributes, *children = node
    opening = "".join([tag, *(f' {name}="{escape(str(value))}"' for name, value in attributes.items())])
    return f"<{opening}>" if tag in ("img", "meta") else f"<{opening}>{''.join(map(_html, children))}</{tag}>"
