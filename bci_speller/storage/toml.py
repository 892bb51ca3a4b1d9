"""TOML files checked against a schema, with mistakes explained."""

import tomllib
from pathlib import Path
from typing import Any, Literal, TypeGuard, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.storage.files import read_text
from bci_speller.storage.webhooks import SECRET_KEYS, hide_urls

Schema = TypeVar("Schema", bound=BaseModel)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}
_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            tr(
                "{path} is not valid TOML: {why}. Write each setting as key = value, with text "
                "in straight quotes and a point in decimals.",
                path=path,
                why=hide_urls(str(error)),
            )
        ) from error


def validate(schema: type[Schema], values: dict[str, Any], origin: Path | str) -> Schema:
    """Check values; a mistake names its file, its key and what is allowed."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        mistakes = (hide_urls(_explain(schema, each)) for each in error.errors())
        raise InputError("\n".join(f"{origin}: {each}" for each in mistakes)) from None


def _explain(schema: type[BaseModel], mistake: Any) -> str:
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in mistake["loc"])
    field: FieldInfo | None = None
    for part in mistake["loc"]:
        if field is not None:
            inner = (field.annotation, *get_args(field.annotation))
            schema = next(filter(_is_table, inner), schema)
        field = schema.model_fields.get(part)
    match mistake["type"]:
        case "extra_forbidden":
            return tr(
                "{key} is not a known key. Allowed here: {allowed}.",
                key=key,
                allowed=", ".join(schema.model_fields),
            )
        case "value_error":
            return f"{key + ': ' if key else ''}{mistake['ctx']['error']}."
        case "missing":
            if allowed := _allowed(field):
                return tr("{key} is missing. Add it. Allowed: {allowed}.", key=key, allowed=allowed)
            return tr("{key} is missing. Add it, as the documentation shows.", key=key)
    allowed = _allowed(field) or mistake["msg"].lower()
    value = "…" if _may_be_secret(mistake["loc"]) else mistake["input"]
    return tr("{key} is {value!r}. Allowed: {allowed}.", key=key, value=value, allowed=allowed)


def _may_be_secret(place: tuple[str | int, ...]) -> bool:
    return "call" in place and (place[-1] == "call" or any(key in place for key in SECRET_KEYS))


def _is_table(kind: object) -> TypeGuard[type[BaseModel]]:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _allowed(field: FieldInfo | None) -> str:
    if field is None:
        return ""
    if get_origin(field.annotation) is Literal:
        return ", ".join(map(repr, get_args(field.annotation)))
    if _is_table(field.annotation):
        return "a table, begun by its name in [brackets]"
    limits = [
        f"{words} {getattr(rule, name)}"
        for rule in field.metadata
        for name, words in _LIMITS.items()
        if hasattr(rule, name)
    ]
    kind = next((words for kind, words in _KINDS.items() if field.annotation is kind), "")
    return ", ".join(filter(None, [kind, " and ".join(limits)]))
