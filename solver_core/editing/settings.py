"""FieldSetting fields, in a section of a request or in the components that a pattern names."""

from copy import deepcopy
from typing import Any

from pydantic import BaseModel, ValidationError

from ..case.request import Request
from ..case.validation.partial import holds_model
from ..case.validation.paths import quote
from ..case.validation.schema import schema_faults
from .parts import GROUP_NAMED_BY, GROUPS, SECTIONS, Inventory, UnfitEditError, suggestion
from .schema import FieldSetting


def apply_setting(request: Request, inventory: Inventory, setting: FieldSetting) -> None:
    name = setting.part or _only_group(inventory, setting)
    targets = _targets(request, inventory, name, setting.id)
    model, values = type(targets[0]), dict[str, Any](setting.values)
    for field, value in values.items():
        if field not in model.model_fields:
            hint = suggestion(field, model.model_fields)
            raise UnfitEditError(f"{name} has no field {quote(field)}{hint}")
        holds_parts = name in SECTIONS and holds_model(model.model_fields[field].annotation)
        if field == "id" or (holds_parts and value is not None):
            raise UnfitEditError(f"{name}.{field} cannot be set")
        is_ids = isinstance(value, list) and all(isinstance(each, str) for each in value)
        if is_ids and field in GROUP_NAMED_BY:
            values[field] = inventory.ids(GROUP_NAMED_BY[field], value)
    checked = _checked(targets[0], values)
    for target in targets:
        for field in values:
            setattr(target, field, deepcopy(getattr(checked, field)))


def _only_group(inventory: Inventory, setting: FieldSetting) -> str:
    if setting.id is None:
        raise UnfitEditError("must name a part, such as options, or an id")
    every_field = {field for model in GROUPS.values() for field in model.model_fields}
    if unknown := next((field for field in setting.values if field not in every_field), None):
        hint = suggestion(unknown, sorted(every_field))
        raise UnfitEditError(f"no component has a field {quote(unknown)}{hint}")
    able = [k for k, model in GROUPS.items() if setting.values.keys() <= model.model_fields.keys()]
    if not able:
        raise UnfitEditError(f"no kind of component has all of {', '.join(setting.values)}")
    found = [group for group in able if inventory.has(group, setting.id)]
    if len(able) == 1 or len(found) == 1:
        return (found or able)[0]
    if found:
        raise UnfitEditError(f"{quote(setting.id)} is in {' and in '.join(found)}: say which")
    raise UnfitEditError(f"{quote(setting.id)} matches nothing in {' or '.join(able)}")


def _targets(
    request: Request, inventory: Inventory, name: str, pattern: str | None
) -> list[BaseModel]:
    if name in GROUPS:
        if pattern is None:
            raise UnfitEditError(f"must say which {name}: give an id, or * for all")
        return inventory.find(name, pattern)
    if name not in SECTIONS:
        hint = suggestion(name, [*GROUPS, *SECTIONS])
        raise UnfitEditError(f"a request has no part {quote(name)}{hint}")
    if pattern is not None:
        raise UnfitEditError(f"{name} has no components, so it takes no id")
    if name == "request":
        return [request]
    if (section := getattr(request, name)) is None:
        raise UnfitEditError(f"the request has no {name} yet")
    # A section that was left to its default now counts as given.
    setattr(request, name, section)
    return [section]


def _checked(target: BaseModel, values: dict[str, Any]) -> BaseModel:
    model, data = type(target), dict(target) | values
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = schema_faults(model, data, error)
        causes = (f"{fault.path.removeprefix('$.')} {fault.cause}" for fault in faults)
        raise UnfitEditError("; ".join(causes)) from None
