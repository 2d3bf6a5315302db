"""What a program written against an earlier record could do, and no longer can."""

from tests.promises.record import REQUIRED

_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def in_calls(then, now):
    """Of the library or of the commands."""
    for path, arguments in then.items():
        if path not in now:
            yield f"{path} is gone"
        elif arguments is not None:
            yield from _arguments(path, arguments, now[path])


def _arguments(path, then, now):
    for name, default in then.items():
        if name not in now:
            yield f"{path} no longer takes {name}"
        elif default != REQUIRED and not _same_default(name, default, now[name]):
            yield f"{path} has another default for {name}"
    yield from (f"{path} now needs {name}" for name in now.keys() - then.keys() if now[name] == REQUIRED)


def _same_default(name, then, now):
    """Shock years that are left out are the model's usual ones, and no model of 0.1.0 has any."""
    return now == then or (name.endswith("shock_years") and then == [] and now is None)


def in_api(then, now):
    """Of two OpenAPI descriptions."""
    for path, methods in then["paths"].items():
        for method, old in methods.items():
            where = f"{method.upper()} {path}"
            if (new := now["paths"].get(path, {}).get(method)) is None:
                yield f"{where} is gone"
            else:
                yield from _operation(where, _inlined(old, then), _inlined(new, now))


def _inlined(node, description):
    if isinstance(node, list):
        return [_inlined(each, description) for each in node]
    if not isinstance(node, dict):
        return node
    own = {name: _inlined(value, description) for name, value in node.items() if name != "$ref"}
    named = description["components"]["schemas"][node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
    return (named and _inlined(named, description)) | own


def _operation(where, old, new):
    # Generated clients take their names from the first two.
    for name in ("operationId", "tags", "x-role"):
        if old.get(name) != new.get(name):
            yield f"{where} has another {name}"
    yield from _schema(where, _parameters(old), _parameters(new), sent=True)
    yield from _content(f"{where} body", old.get("requestBody", {}), new.get("requestBody", {}), sent=True)
    for status, response in old["responses"].items():
        if status not in new["responses"]:
            yield f"{where} no longer answers {status}"
        else:
            yield from _content(f"{where} {status}", response, new["responses"][status], sent=False)


def _parameters(operation):
    named = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _content(where, old, new, sent):
    for media_type, each in old.get("content", {}).items():
        if media_type not in new.get("content", {}):
            yield f"{where} is no longer {media_type}"
        else:
            yield from _schema(where, each["schema"], new["content"][media_type]["schema"], sent)


def _choices(schema):
    nested = schema.get("anyOf") or schema.get("oneOf")
    return [choice for each in nested for choice in _choices(each)] if nested else [schema]


def _schema(where, old, new, sent):
    """What was `sent` must still be taken. What was answered must still be there, and not become null."""
    if sent and "default" in old and not _same_default(where, old["default"], new.get("default")):
        yield f"{where} has another default"
    for choice in _choices(old):
        yield from min((list(_one(where, choice, other, sent)) for other in _choices(new)), key=len)
    if not sent and {"type": "null"} in _choices(new) and {"type": "null"} not in _choices(old):
        yield f"{where} can now be null"


def _values(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", ()))


def _one(where, old, new, sent):
    if old.get("type") != new.get("type") and not (
        sent and (old["type"], new["type"]) == ("integer", "number")
    ):
        yield f"{where} is no longer of type {old.get('type')}"
    if _values(new) and (_values(old) - _values(new) or (sent and not _values(old))):
        yield f"{where} has lost values"
    if sent:
        yield from _limits(where, old, new)
    was, now = set(old.get("required", ())), set(new.get("required", ()))
    for name in now - was if sent else was - now:
        yield f"{where}.{name} is {'now required' if sent else 'no longer always there'}"
    for name, schema in old.get("properties", {}).items():
        if name not in new.get("properties", {}):
            yield f"{where}.{name} is gone"
        else:
            yield from _schema(f"{where}.{name}", schema, new["properties"][name], sent)
    for inner in ("items", "additionalProperties"):
        if isinstance(old.get(inner), dict) and isinstance(new.get(inner), dict):
            yield from _schema(f"{where}[]", old[inner], new[inner], sent)
    for pair in zip(old.get("prefixItems", ()), new.get("prefixItems", ()), strict=False):
        yield from _schema(f"{where}[]", *pair, sent)


def _limits(where, old, new):
    for names, sign in ((_LOWER, 1), (_UPPER, -1)):
        for name in names:
            if name in new and (name not in old or sign * (new[name] - old[name]) > 0):
                yield f"{where} has a tighter {name}"
    if new.get("pattern") not in (None, old.get("pattern")):
        yield f"{where} has another pattern"
