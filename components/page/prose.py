"""Markdown as markup. HTML and pictures stay text, so a lesson can neither run nor load anything."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from .markup import Node, h

if TYPE_CHECKING:
    from markdown_it.tree import SyntaxTreeNode


@lru_cache(256)
def prose(text: str, *, inline: bool = False) -> Node:
    from markdown_it import MarkdownIt
    from markdown_it.tree import SyntaxTreeNode

    reader = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = reader.parseInline(text) if inline else reader.parse(text)
    return h("span" if inline else "div.prose", _element(SyntaxTreeNode(tokens)))


def _element(node: "SyntaxTreeNode") -> Any:
    children = tuple(map(_element, node.children))
    if node.is_root or node.type == "inline" or node.hidden:
        return children
    if node.type in ("text", "softbreak"):
        return node.content if node.type == "text" else " "
    if node.type in ("fence", "code_block"):
        return h("pre", node.content)
    if node.type == "link":
        return h("a", {"href": node.attrs["href"], "target": "_blank", "rel": "noreferrer"}, children)
    return h("h3" if node.type == "heading" else node.tag, dict(node.attrs), children or node.content)
