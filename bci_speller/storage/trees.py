"""Layouts that are trees of menus, as Boutani's is."""

from collections.abc import Iterator, Sequence

from pydantic import Field

from bci_speller.keys import DARK, Key, Keyboard, Layout
from bci_speller.settings import Section

_COLUMNS = 6
_MOST_BRANCHES = 6


class Node(Section):
    """A key that speaks or publishes, or a menu of ``items``."""

    title: str = Field(default="", max_length=200)
    say: str = Field(default="", max_length=200)
    command: str = Field(default="", max_length=200)
    items: list["Node | str"] = Field(default_factory=list)


def tree_keyboard(nodes: Sequence[Node | str], language: str) -> Keyboard:
    """Its keys also make a matrix, for the paradigms that follow no tree. Raises ``ValueError``."""
    titles: dict[str, str] = {}

    def leaves(
        items: Sequence[Node | str], at: tuple[int, ...]
    ) -> Iterator[tuple[tuple[int, ...], Key]]:
        if len(items) > (room := _MOST_BRANCHES - bool(at)):
            raise ValueError(f"a menu has {len(items)} items, and there is room for {room}")
        for n, node in enumerate(items):
            path = (*at, n)
            if isinstance(node, str):
                yield path, Key.parse(node)
            elif sum(map(bool, (node.items, node.say, node.command))) != 1:
                raise ValueError(f"{node.title!r} must have just one of items, say and command")
            elif node.items:
                titles[".".join(map(str, path))] = node.title
                yield from leaves(node.items, path)
            else:
                value = node.say or node.command
                yield path, Key(node.title or value, "say" if node.say else "command", value)

    paths, keys = zip(*leaves(nodes, ()), strict=True)
    filling = [DARK] * max(-len(keys) % _COLUMNS, 2 * _COLUMNS - len(keys))
    return Keyboard(Layout((*keys, *filling), _COLUMNS), {}, language, paths, titles)
