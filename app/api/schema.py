"""The OpenAPI schema of bodies that FastAPI never parses or builds itself."""

from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

from scuc_client.models import Problem

_mentioned: dict[str, type[BaseModel]] = {"Problem": Problem}


class RawJson(Response):
    """JSON that is already text. Its route names the shape with `json_answer`."""

    media_type = "application/json"


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if not self.openapi_schema:
            # FastAPI defines only the models that some route answers with.
            carrier = APIRouter()
            for name, model in _mentioned.items():
                carrier.add_api_route(f"/unlisted/{name}", lambda: None, response_model=model)
            schema = get_openapi(
                title=self.title,
                version=self.version,
                description=self.description,
                routes=[*self.routes, *carrier.routes],
                separate_input_output_schemas=False,
            )
            for name in _mentioned:
                del schema["paths"][f"/unlisted/{name}"]
            self.openapi_schema = schema
        return self.openapi_schema


def json_body(model: type[BaseModel], example: object = None) -> dict[str, Any]:
    content = {"schema": reference(model)} | ({"example": example} if example else {})
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def json_answer(*models: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    choices = [reference(model) for model in models]
    schema = {"anyOf": choices} if choices[1:] else choices[0]
    return {200: {"content": {"application/json": {"schema": schema}}}}


def reference(model: type[BaseModel]) -> dict[str, str]:
    _mentioned[model.__name__] = model
    return {"$ref": f"#/components/schemas/{model.__name__}"}
