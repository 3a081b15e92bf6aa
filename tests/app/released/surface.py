"""Prints the public surface of whichever release is installed, as JSON.

`offers` is what a caller may use, `demands` what it must supply, and `closed` the places where
the client refuses what it does not know, each with all that it does know.
"""

import inspect
import json
import pkgutil
from importlib import import_module
from types import SimpleNamespace

import typer.main
from fastapi import APIRouter
from pydantic import BaseModel

import _scuc_app
import scuc_client
import solver_core
from _scuc_app import cli
from _scuc_app.settings import Settings

offers, demands, closed = set(), {}, {}


def offer(name, part="", required=False):
    offers.add(name + part)
    if required:
        demands.setdefault(name, []).append(part)


def places(schema, path, definitions):
    """Each place in a JSON schema, by its path in the data, since nested classes are private."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield path, schema
    inner = [(f"{path}.{name}", part) for name, part in schema.get("properties", {}).items()]
    inner += [(path, part) for key in ("anyOf", "oneOf") for part in schema.get(key, [])]
    inner += [(f"{path}[]", schema.get(key)) for key in ("items", "additionalProperties")]
    for inner_path, part in inner:
        if isinstance(part, dict):
            yield from places(part, inner_path, definitions)


def choices(schema):
    return schema.get("enum", [schema["const"]] if "const" in schema else [])


def add_schema(schema, name, definitions, is_answer=False):
    for path, part in places(schema, name, definitions):
        offer(path)
        is_input = part.get("additionalProperties") is False and not is_answer
        # With a `kind`, the place is one of several shapes, and a new shape may demand its own.
        fields = part.get("properties", {})
        kind = fields.get("kind", {}).get("const")
        offer(shape := f"{path} of kind {kind}" if kind else path)
        for field in fields:
            offer(shape, f".{field}", is_input and field in part.get("required", []))
        offers.update(f"{path} = {value}" for value in choices(part))


def add_closed(model):
    schema = model.model_json_schema()
    for path, part in places(schema, model.__name__, schema.get("$defs")):
        fields = part.get("properties", []) if part.get("additionalProperties") is False else []
        if known := [*choices(part), *fields]:
            closed.setdefault(path, []).extend(known)


def add_parameters(function, name):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            offer(name, f"({each.name})", each.default is each.empty)
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            offer(f"{name}({each.name} at {place})")


def add_name(value, name):
    offer(name)
    if inspect.isfunction(value):
        add_parameters(value, name)
    if not inspect.isclass(value):
        return
    if issubclass(value, BaseModel):
        schema = value.model_json_schema()
        add_schema(schema, name, schema.get("$defs"))
    else:
        add_parameters(value.__init__, name)
    for member in set(dir(value)) - set(dir(BaseModel)) - set(dir(Exception)):
        if not member.startswith("_"):
            add_name(getattr(value, member), f"{name}.{member}")


def add_command(command, name):
    offer(name)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        flags = [*each.opts, *each.secondary_opts]
        for flag in [f"argument {arguments.index(each)}"] if each in arguments else flags:
            offer(name, f" {flag}", each.required)
    for word, subcommand in getattr(command, "commands", {}).items():
        add_command(subcommand, f"{name} {word}")


def add_routes():
    found = [each.name for each in pkgutil.walk_packages(_scuc_app.__path__, "_scuc_app.")]
    modules = [import_module(name) for name in found if not name.endswith(("__main__", ".env"))]
    members = [each for module in modules for each in vars(module).values()]
    # The pages are not in the OpenAPI document.
    for router in (each for each in members if isinstance(each, APIRouter)):
        for route in (each for each in router.routes if not each.include_in_schema):
            offers.update(f"{method} {route.path}" for method in route.methods)

    create_app = next(module.create_app for module in modules if hasattr(module, "create_app"))
    document = create_app(SimpleNamespace(backend=None)).openapi()
    definitions = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            offer(route := f"{method.upper()} {path}")
            for each in operation.get("parameters", []):
                offer(route, part := f" {each['in']} {each['name']}", each.get("required"))
                add_schema(each["schema"], route + part, definitions)
            bodies = {"takes": operation.get("requestBody", {})} | operation["responses"]
            for role, body in bodies.items():
                for media_type, content in body.get("content", {}).items():
                    name = f"{route} {role} {media_type}"
                    add_schema(content.get("schema", {}), name, definitions, role != "takes")


if __name__ == "__main__":
    for package in (solver_core, scuc_client):
        for public in package.__all__:
            add_name(getattr(package, public), f"{package.__name__}.{public}")
    add_command(typer.main.get_command(cli.build()), "scuc")
    add_routes()
    offers.update(f"SCUC_{setting.upper()}" for setting in Settings.model_fields)
    for answer in (solver_core.Result, scuc_client.Job, scuc_client.Dataset, scuc_client.Problem):
        add_closed(answer)
    print(json.dumps({"offers": list(offers), "demands": demands, "closed": closed}))
